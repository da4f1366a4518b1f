"""Where releases are kept: a folder, or a bucket with the same layout.

Reading needs only a `Location`, which is a path of either kind. Whatever writes goes through a `Store`.
"""
