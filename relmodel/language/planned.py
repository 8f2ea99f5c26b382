"""Words that are reserved for parts of the language that are not built, and refused by name."""

STATEMENTS = frozenset({"budget", "common_cause"})
STRUCTURES = frozenset({"load_sharing", "choose"})
LIVES = frozenset(
    {
        "tested",
        "life_test",
        "fit",
        "growth",
        "stress_strength",
        "contaminated",
        "samples",
        "overstress",
    }
)
ATTRIBUTES = frozenset(
    {
        "dormant",
        "mttr",
        "repair",
        "test_interval",
        "modules",
        "ratings",
        "feasibility",
        "cost",
        "weight",
        "volume",
        "power",
    }
)
MEASURES = frozenset({"availability", "pfd"})
METHODS = frozenset({"agree", "objectives", "effort", "cost", "redundancy"})
FILE_TYPES = {".dft": "Galileo"}


def refusal(what: str) -> str:
    return f"{what} is not supported yet"
