import subprocess
import sys

FILES = {
    "heavy/__init__.py": "print('heavy')\nANSWER = 42",
    "heavy/part.py": "print('part')\nANSWER = 43",
    "user.py": "try:\n    import heavy\nexcept ImportError:\n    heavy = None",
}


def printed(folder, program):
    (folder / "heavy").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    command = [sys.executable, "-c", f"from railhop.core.postponing import *\n{program}"]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout.split()


def test_a_postponed_module_is_imported_when_it_is_first_used(tmp_path):
    program = """
postpone_imports("heavy", "heavy.part", "absent", "absent.part")
import heavy, heavy.part as part
print("absent" in sys.modules)
print(part.ANSWER, heavy.ANSWER)
"""
    assert printed(tmp_path, program) == ["False", "heavy", "part", "43", "42"]


def test_a_library_that_one_module_did_without_is_still_there_for_others(tmp_path):
    program = 'import_without("user", optional="heavy"); import user; print(user.heavy); import heavy'
    assert printed(tmp_path, program) == ["None", "heavy"]
