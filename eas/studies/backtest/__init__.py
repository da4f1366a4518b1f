"""Our offsets beside PJM's posted ones, and PJM's last figure carried forward."""
