"""Replay exported results and say what could not be flown. Shares no logic with the code that planned them."""

from railhop.check.replay import check_results

__all__ = ["check_results"]
