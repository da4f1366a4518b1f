"""Leaving the schedule alone: its health record, its status, its alerts and its retention."""
