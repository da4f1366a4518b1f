"""Declaring, checking, publishing and reading releases."""
