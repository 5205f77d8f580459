"""Users' tables, as people save them: CSV and xlsx."""
