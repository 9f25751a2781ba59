"""The series, its inputs, dates, holidays and events."""
