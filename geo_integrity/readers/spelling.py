"""Compare names and words however they were typed."""

import re
import unicodedata
from functools import lru_cache

_LOOK_ALIKES = str.maketrans("авеёкмнорстухй", "abeekmhopctyxи")
_WORD = re.compile(r"[^\W_]+|[%‰°\"″]")


def words(text: str) -> list[str]:
    """The words of a name in lower case, with Cyrillic letters that look like Latin ones made Latin.

    >>> words("Cover_M") == words("сover, м")
    True
    """
    return _WORD.findall(unicodedata.normalize("NFKC", text).casefold().translate(_LOOK_ALIKES))


@lru_cache(maxsize=8192)
def spelling_key(text: str) -> str:
    """What stays of a name when letter case, spaces, punctuation and look-alikes are set aside.

    >>> spelling_key("Wall  thickness (mm)")
    'wallthicknessmm'
    """
    return "".join(words(text))
