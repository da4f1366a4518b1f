"""Finding the stored name of a bus."""

from eas.errors import EasError, bullet_list
from eas.pjm import places
from eas.sources.node_names import split_node
from eas.warehouse.store import Connection, sql


def resolve_bus(con: Connection, text: str) -> str | None:
    """The node under which a bus, given by pnode id or by name, is stored. None if none is."""
    pnode_id, name = split_node(text)
    known = places.known_node(name) if pnode_id is None else places.NODE_BY_PNODE_ID.get(pnode_id)
    if known:
        return known
    found = con.execute(sql("ingest/find_bus"), {"pnode_id": pnode_id, "name": name}).fetchall()
    # Withdrawn files count only where no other has the bus: an old release may still need them.
    found = [row for row in found if row[3]] or found
    if not any(kept for _, _, kept, _ in found):
        return None
    if len(found) > 1:
        choices = [
            node if number is not None else f"{node}, from a file with no ids" for node, number, *_ in found
        ]
        raise EasError(bullet_list(f"Several buses are named {name}. Give the pnode id of one:", choices))
    return str(found[0][0])
