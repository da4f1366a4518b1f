"""Which alerts a refresh calls for, and their words."""

from collections.abc import Callable

from eas.errors import EasError, bullet_list, counted, plain_failure
from eas.release.figures import NET_CONE_UCAP
from eas.release.manifest import SYNTHETIC_NOTICE
from eas.release.reading import Release
from eas.service.health import Alert, AlertKind, Attempt, Health, RefreshOutcome, SeenRelease
from eas.service.schedule import eastern_text
from eas.studies.attribution.split import NOT_SPLIT
from eas.studies.attribution.wording import in_sentence
from eas.studies.diff import diff

MOST_AREAS = 8


def outcome_alerts(series: str, before: Health | None, attempt: Attempt) -> list[Alert]:
    """One when refreshes begin to fail, and one when they work again."""
    when, failures = eastern_text(attempt.ended_at), before.failures_in_a_row if before else 0
    failed = attempt.outcome is RefreshOutcome.FAILED
    if failed and not failures:
        body = f"The refresh of {when} failed:\n\n{attempt.message}"
        if before and before.last_success:
            body += f"\n\nThe last success was at {eastern_text(before.last_success.ended_at)}."
            body += " The next alert comes when a refresh works again. Until then, see `eas status`."
        return [Alert(kind=AlertKind.FAILURE, title=f"eas {series}: the refresh failed", body=body)]
    if failures and not failed:
        body = (
            f"The refresh of {when} succeeded, after {counted(failures, 'failure')}."
            f" Its release is {attempt.release_id}."
        )
        return [Alert(kind=AlertKind.RECOVERY, title=f"eas {series}: the refresh works again", body=body)]
    return []


def release_alerts(
    old: SeenRelease, release: Release, move_usd_per_mw_day: float, open_old: Callable[[], Release]
) -> list[Alert]:
    """What is to be said of `release`, against that of the refresh before."""
    new, year = SeenRelease.of(release), release.record.delivery_year
    was, now = old.net_cone_ucap_usd_per_mw_day, new.net_cone_ucap_usd_per_mw_day
    alerts = []
    if old.marks["indicative"] and not new.marks["indicative"]:
        lines = [f"{area}: {usd:,.2f}" for area, usd in now.items()]
        body = bullet_list("Net CONE in $/MW-day of UCAP:", lines, len(lines)) if lines else ""
        title = f"eas {year}: the release is final{new.marks_text}"
        paragraphs = [f"The release {new.release_id} awaits no more market data.", body]
        alerts.append(Alert(kind=AlertKind.FINAL, title=title, body=_marked(paragraphs, new)))
    # To the cent, so that binary rounding never makes a move of just the limit pass it.
    changes = {area: round(now[area] - was[area], 2) for area in now if area in was}
    moved = [area for area, change in changes.items() if abs(change) > move_usd_per_mw_day]
    if moved := sorted(moved, key=lambda area: -abs(changes[area])):
        causes = _main_causes(open_old, release, moved)
        lines = [f"{a}: {was[a]:,.2f} to {now[a]:,.2f} ({changes[a]:+,.2f}). {causes[a]}" for a in moved]
        heading = f"Net CONE moved by more than {move_usd_per_mw_day:,.2f} $/MW-day of UCAP:"
        title = f"eas {year}: Net CONE moved by {changes[moved[0]]:+,.2f} $/MW-day in {moved[0]}"
        paragraphs = [
            bullet_list(heading, lines, MOST_AREAS),
            f"For every cause: eas diff {old.release_id} {new.release_id}",
        ]
        alerts.append(
            Alert(kind=AlertKind.MOVE, title=title + new.marks_text, body=_marked(paragraphs, old, new))
        )
    return alerts


def _marked(paragraphs: list[str], *releases: SeenRelease) -> str:
    notice = SYNTHETIC_NOTICE if any(release.marks["synthetic"] for release in releases) else ""
    return "\n\n".join(filter(None, [notice, *paragraphs]))


def _main_causes(open_old: Callable[[], Release], release: Release, areas: list[str]) -> dict[str, str]:
    """For each area, a sentence on the cause that pushed furthest in the direction of its move."""
    try:
        comparison = diff(open_old(), release)
    except (EasError, OSError) as error:
        return dict.fromkeys(areas, f"The cause is not known: {plain_failure(error)}")

    def sentence(area: str) -> str:
        move = comparison.attribution.moves[area][NET_CONE_UCAP]
        cause = max(move.causes, key=lambda cause: move.causes[cause] * move.change)
        if cause == NOT_SPLIT:
            return f"The cause is not known: {comparison.attribution.reasons[area]}."
        return f"Main cause: {in_sentence(comparison.label(cause))} ({move.causes[cause]:+,.2f})."

    return {area: sentence(area) for area in areas}
