"""A service -> its timetable in metres, the open track, and each depot's closed route."""
