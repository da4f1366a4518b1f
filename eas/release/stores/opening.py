"""The store behind a location."""

from eas.release.stores.base import Store
from eas.release.stores.bucket import BucketStore
from eas.release.stores.folder import FolderStore
from eas.release.stores.locations import Location
from eas.release.stores.s3 import BucketPath


def store_at(root: Location) -> Store:
    return BucketStore(root) if isinstance(root, BucketPath) else FolderStore(root.resolve())
