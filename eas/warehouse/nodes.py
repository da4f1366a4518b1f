"""Finding the stored name of a bus."""

from eas.errors import EasError, bullet_list
from eas.pjm import places
from eas.sources.node_names import split_node
from eas.warehouse.snapshot import Snapshot
from eas.warehouse.store import sql


def resolve_bus(snapshot: Snapshot, text: str) -> str | None:
    """The node under which a bus, given by pnode id or by name, is stored. None if none is."""
    pnode_id, name = split_node(text)
    known = places.known_node(name) if pnode_id is None else places.NODE_BY_PNODE_ID.get(pnode_id)
    if known:
        return known
    asked = {"pnode_id": pnode_id, "name": name, "visible": list(snapshot.files)}
    found = snapshot.con.execute(sql("ingest/find_bus"), asked).fetchall()
    if not any(kept for _, _, kept in found):
        return None
    if len(found) > 1:
        choices = [
            node if number is not None else f"{node}, from a file with no ids" for node, number, *_ in found
        ]
        raise EasError(bullet_list(f"Several buses are named {name}. Give the pnode id of one:", choices))
    return str(found[0][0])
