"""The system's errors in the words that the command line and the flows both show."""

from eas.errors import EasError


def plain_failure(error: EasError | OSError) -> EasError:
    if isinstance(error, EasError):
        return error
    place = f"{error.filename}: " if error.filename else ""
    return EasError(
        f"{place}{error.strerror or error}. Check the path, its permissions and the free disk space."
    )
