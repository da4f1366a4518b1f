"""The run file's [stand_ins] table: whose history a node or gas point takes."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from eas.pjm import places
from eas.settings.fields import WORD, GasPoint, Section

DEFAULT = "default"


def node_name(name: str) -> str:
    """A zone, a hub or PJM-RTO as we spell it. Any other name is taken for a bus."""
    return places.known_node(name) or " ".join(name.split()).upper()


def node_or_default(name: str) -> str:
    return DEFAULT if name.strip().lower() == DEFAULT else node_name(name)


def point_or_default(name: str) -> str:
    return DEFAULT if name.strip().lower() == DEFAULT else places.gas_point(name)


def _id_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Node = Annotated[str, Field(min_length=1), BeforeValidator(_id_as_text), AfterValidator(node_name)]


class StandIns(Section):
    lmp: dict[str, Node] = Field({}, description="The node whose LMPs a node takes; default for any without")
    gas: dict[str, GasPoint] = Field({}, description="The same for gas points' daily prices")
    congestion: Annotated[Literal["ftr", "history"], WORD] = Field(
        "ftr", description="history takes a zone's congestion from the shape years alone, without FTRs"
    )

    @property
    def reads_ftrs(self) -> bool:
        return self.congestion == "ftr"

    @field_validator("lmp", "gas", mode="before")
    @classmethod
    def _is_table(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError(f'say what it stands in for, as in {{ {DEFAULT} = "{value}" }}')
        return value

    @field_validator("lmp", "gas")
    @classmethod
    def _has_no_circle(cls, table: dict[str, str]) -> dict[str, str]:
        for name in table:
            chain = [name]
            while (source := table.get(chain[-1], chain[-1])) != chain[-1]:
                if source in chain:
                    circle = " takes ".join([*chain[chain.index(source) :], source])
                    raise ValueError(f"{circle}, which goes in a circle. End at one whose prices are held")
                chain.append(source)
        return table
