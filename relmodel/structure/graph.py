"""The diagram as a networkx graph, which is what the engine works on."""

from functools import cached_property
from typing import assert_never

import networkx as nx

from relmodel.model.block_kinds import INCOHERENT, BlockKind
from relmodel.model.definitions import Block, Definitions
from relmodel.model.setting import Setting
from relmodel.structure.common_causes import CausePlacement
from relmodel.structure.dependence import dependence_of, non_modules
from relmodel.structure.expansion import GraphExpansion
from relmodel.structure.export import with_every_copy
from relmodel.structure.parts import Part, Place
from relmodel.support.errors import ModelError
from relmodel.support.graphs import reachable
from relmodel.support.options import for_caller


class Graph:
    """Everything under one block, with copies made and shared things joined.

    The nodes are the names of `parts`. In `membership` an edge runs from each block to each thing
    that it holds, and in `dependence` an edge joins parts that cannot be worked out apart.
    """

    def __init__(
        self,
        definitions: Definitions,
        setting: Setting,
        root: Place,
        within: CausePlacement | None = None,
    ) -> None:
        """Build the graph under `root`. `within` is for `apart` alone."""
        self.root = root.name
        self.mission = definitions.mission  # at which a simulated cluster is made precise
        self._causes = within or CausePlacement(definitions.things, root.definition)
        expansion = GraphExpansion(definitions, setting, root, self._causes, within is not None)
        self.parts = expansion.parts  # in reading order
        self.outer_causes = expansion.outer_causes
        self._equal_speeds = expansion.equal_speeds
        self._bypassed = expansion.copy_counts.bypassed
        self.require_one_speed_each(setting)
        self.membership = nx.DiGraph()
        self.membership.add_nodes_from(self.parts)
        self.membership.add_edges_from(
            (name, member) for name, part in self.parts.items() for member in part.holds
        )
        self._require_times_of_failure()

    def apart(self, top: Part, definitions: Definitions, setting: Setting) -> "Graph":
        """Return one block's graph, with every copy a part and without the causes outside it."""
        graph = Graph(definitions, setting, self.parts[top.place.name].place, self._causes)
        graph.outer_causes.clear()
        return graph

    @cached_property
    def order(self) -> list[Part]:
        """The parts in topological order, each after its members."""
        return [self.parts[name] for name in nx.topological_sort(self.membership)][::-1]

    @cached_property
    def holders(self) -> dict[str, list[str]]:
        """For each part, the blocks that hold it."""
        return {name: list(self.membership.predecessors(name)) for name in self.parts}

    @cached_property
    def shared(self) -> dict[str, None]:
        """The parts that are members of more than one block, in reading order."""
        return {name: None for name, holders in self.membership.in_degree if holders > 1}

    def under(self, *names: str) -> set[str]:
        """Return these parts and all that they hold."""
        return reachable(self.membership, names)

    def around(self, *names: str) -> frozenset[str]:
        """Return these parts and all the blocks that they are inside."""
        return frozenset(reachable(self.membership.reverse(copy=False), names) if names else ())

    @cached_property
    def dependence(self) -> nx.Graph:
        """The edges of dependence, each with its `reason`."""
        groups = [group.name for group in self.groups]
        return dependence_of(self.membership, self.parts, self.shared, groups)

    @cached_property
    def dependent(self) -> frozenset[str]:
        """The blocks that share something with the outside. Every other part is a module.

        No irregular block counts as a module, unless it is the root, so that minimal sets can be
        composed from those of the modules.
        """
        irregular = self._irregular - {self.root}
        if not self.dependence:
            return irregular
        order = [part.name for part in self.order]
        return irregular | non_modules(self.membership, self.dependence, order)

    def is_private(self, name: str) -> bool:
        """Tell whether a part is independent of everything outside it, and used once."""
        return name not in self.shared and name not in self.dependent

    @cached_property
    def _blocks(self) -> list[Part]:
        return [part for part in self.parts.values() if isinstance(part.definition, Block)]

    @cached_property
    def groups(self) -> list[Part]:
        """The blocks in which the state of one member changes how another ages."""
        return [part for part in self._blocks if part.is_group]

    @cached_property
    def choices(self) -> list[Part]:
        """The `choose` blocks, whose members an allocation has yet to decide."""
        return [part for part in self._blocks if part.kind is BlockKind.CHOOSE]

    @cached_property
    def negations(self) -> list[str]:
        """The blocks that a member's failure can help, as it does a `failed`."""
        return [part.name for part in self._blocks if part.kind in INCOHERENT]

    @cached_property
    def negated(self) -> set[str]:
        """The parts inside a `failed`, which can do harm by working."""
        return self.under(*self.negations)

    @cached_property
    def negating(self) -> frozenset[str]:
        """The blocks that are or hold a `failed`."""
        return self.around(*self.negations)

    @cached_property
    def _irregular(self) -> frozenset[str]:
        """The blocks that may fail with all in them working, or work with all failed."""
        bypassed = (part.name for part in self._blocks if part.definition.name in self._bypassed)
        return self.negating | self.around(*bypassed)

    @cached_property
    def warm(self) -> frozenset[str]:
        """The parts that are or hold an element that ages while it waits."""
        elements = (part for part in self.parts.values() if not part.members)
        return self.around(*(element.name for element in elements if element.is_warm))

    def member_count(self, block: Part) -> int:
        """Count a block's members, with each copy as one."""
        return sum(self.parts[name].copies for name in block.members)

    def needed(self, block: Part, setting: Setting) -> int:
        """Return how many of a block's members must work, or 1 where no count decides it."""
        definition = block.definition
        assert isinstance(definition, Block)
        match definition.kind:
            case BlockKind.SERIES:
                return self.member_count(block)
            case BlockKind.KOFN:
                return int(setting.exact(definition.arguments["k"]))
            case BlockKind.STANDBY | BlockKind.LOAD_SHARING:
                return int(setting.exact(definition.arguments["need"]))
            case BlockKind.PARALLEL | BlockKind.NETWORK | BlockKind.FAILED | BlockKind.CHOOSE:
                return 1
            case _:
                assert_never(definition.kind)

    def require_one_speed_each(self, setting: Setting) -> None:
        """Refuse values of the params at which a shared thing would age at two speeds."""
        if self._equal_speeds and (faults := setting.violations(self._equal_speeds.values())):
            raise ModelError(faults[:1])

    def require_decided(self) -> None:
        """Refuse a diagram that still has a `choose`."""
        for part in self.choices:
            message = f"the make-up of {part.definition.name} is not decided yet"
            how = for_caller(
                command="relmodel allocate FILE --method redundancy --write DECIDED.rel",
                python='model.allocate("redundancy").write("DECIDED.rel")',
            )
            raise ModelError([part.definition.span.error(message, f"allocate first: {how}")])

    def _require_times_of_failure(self) -> None:
        faults = {}
        for part in (part for part in self.groups if part.name in self._irregular):
            what = "failed(...)" if part.name in self.negating else "a bypassed network"
            message = f"a {part.kind} group cannot hold {what}, which has no time of failure"
            span = part.definition.span
            faults[part.definition.name] = span.error(message, "put it outside the group")
        if faults:
            raise ModelError(faults.values())

    def expanded(self) -> nx.DiGraph:
        """Return a graph for callers to keep, with a node for each copy."""
        return with_every_copy(self.root, self.parts, self.shared)
