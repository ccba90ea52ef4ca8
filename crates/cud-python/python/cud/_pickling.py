"""The format version of pickled results."""

import dataclasses
import pickle
from typing import Any

# A pickle without a version is of format 0, which has the same fields as format 1 or fewer.
# From format 2 on, a fit holds the bytes of the Rust fit in place of arrays.
FORMAT = 2
_KEY = "__format__"


def check_format(version: int, what: str) -> None:
    if version > FORMAT:
        raise pickle.UnpicklingError(
            f"this {what} has format {version}, and this release of cud reads formats up to "
            f"{FORMAT}; upgrade cud"
        )


class Versioned:
    """Pickles with a format version, and opens every earlier format."""

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, _KEY: FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state.get(_KEY, 0), type(self).__name__)

        # A field that is newer than the pickle takes its default.
        for field in getattr(self, "__dataclass_fields__", {}).values():
            if field.default_factory is not dataclasses.MISSING:
                self.__dict__[field.name] = field.default_factory()
        self.__dict__.update({name: value for name, value in state.items() if name != _KEY})
