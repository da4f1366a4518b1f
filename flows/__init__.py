"""Prefect flows over the stages of `eas.workflows`. Nothing else imports Prefect."""

import os

# Prefect reads these when it is first imported. A user's own values win.
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("DO_NOT_TRACK", "1")
