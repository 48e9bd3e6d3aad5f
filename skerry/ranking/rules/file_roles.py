"""What a file is for, and how likely that makes it to answer a question."""

import numpy as np
from numpy.typing import NDArray

from skerry.model.arrays import Mask
from skerry.model.document import Trait
from skerry.query.question import Role

EXAMPLE_PATHS = r"(^|/)(examples?|samples?|demos?|bench(es|marks?)?)/"
DOCUMENTATION_PATHS = r"(^|/)(docs?|documentation)/"
PROSE = frozenset({"Text", "Markdown", "MDX", "reStructuredText", "AsciiDoc", "HTML"})
DATA = frozenset({"", "JSON", "YAML", "TOML", "XML", "INI", "CSV"})

# A file's prior is the product of these, each taken once.
ASIDE_PRIOR = 0.55
"""For files beside the code that answers. They repeat its words, often more densely."""
NOT_CODE_PRIOR = 0.4
"""For prose and data. Prose has a question's words as they were typed, which code seldom has."""
LISTING_PRIOR = 0.6
"""For files that name what others define."""


def roles(traits: NDArray[np.uint8], example: Mask, documentation: Mask) -> NDArray[np.uint8]:
    """By file: its Role bits. A file with none is a part of the product."""
    found = np.where(traits & Trait.TEST.value, Role.TEST.value, 0)
    found |= example * Role.EXAMPLE.value | documentation * Role.DOCUMENTATION.value
    return found.astype(np.uint8)


def priors(
    traits: NDArray[np.uint8], in_role: NDArray[np.uint8], prose: Mask, data: Mask, wanted: Role
) -> NDArray[np.float32]:
    """By file: what its score is multiplied by.

    `in_role` is from `roles`. If the question asks for a role, all other files are the ones aside.
    """
    aside = in_role != 0
    if Role.DOCUMENTATION in wanted:
        in_role, prose = in_role | prose * np.uint8(Role.DOCUMENTATION), np.zeros_like(prose)
    if wanted:
        aside = in_role & wanted.value == 0
    aside |= traits & (Trait.GENERATED | Trait.VENDORED).value != 0
    prior = np.where(aside, ASIDE_PRIOR, 1.0)
    prior *= np.where(prose | data, NOT_CODE_PRIOR, 1.0)
    prior *= np.where(traits & Trait.LISTING.value, LISTING_PRIOR, 1.0)
    return prior.astype(np.float32)
