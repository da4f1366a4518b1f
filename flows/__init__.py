"""Prefect flows over the stages of eas.pipeline."""
