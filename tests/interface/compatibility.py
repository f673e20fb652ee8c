"""What may change from one release to the next: additions, and nothing else."""

import math


def breaks(section, pinned, current):
    """A sentence for each way in which `current` breaks this section of a release's pins."""
    check = _CHECKS.get(section, _changed_values)
    found = [f"{name} is gone" for name in pinned if name not in current]
    for name in (name for name in pinned if name in current):
        found += [f"{name}: {fault}" for fault in check(pinned[name], current[name])]
    return found


def _missing_names(pinned, current):
    return [f"{name} is gone" for name in pinned if name not in current]


def _moved_columns(pinned, current):
    return [] if current[: len(pinned)] == pinned else [f"{current} must begin with {pinned}"]


def _changed_arguments(pinned, current):
    """New arguments need defaults, and may not shift a position."""
    was, now = _by_name(pinned), _by_name(current)
    faults = _changed_values(was, now)
    if [name for name in now if name in was] != [name for name in was if name in now]:
        faults.append("the order has changed")
    new = (word for word in current if word.partition("=")[0] not in was)
    return faults + [f"{word} is new and required" for word in new if word.isidentifier()]


def _by_name(words):
    arguments, position, is_positional = {}, 0, True
    for at, word in enumerate(words):
        is_positional = is_positional and not word.startswith("*")
        if word not in ("*", "/"):
            position += 1
            kind = f"at position {position}" if is_positional else "by keyword"
            only = " only" if "/" in words[at:] else ""
            arguments[word.partition("=")[0]] = f"{word} {kind}{only}"
    return arguments


def _changed_values(pinned, current):
    """A map may gain keys. A float may differ by a solver's tolerance."""
    if isinstance(pinned, dict) and isinstance(current, dict):
        return breaks("values", pinned, current)
    if isinstance(pinned, list) and isinstance(current, list) and len(pinned) == len(current):
        return breaks("values", dict(enumerate(pinned)), dict(enumerate(current)))
    if isinstance(pinned, float) and isinstance(current, float):
        is_same = math.isclose(pinned, current, rel_tol=1e-6)
    else:
        is_same = type(pinned) is type(current) and pinned == current
    return [] if is_same else [f"was {pinned!r}, is {current!r}"]


_CHECKS = {"names": _missing_names, "columns": _moved_columns, "arguments": _changed_arguments}
