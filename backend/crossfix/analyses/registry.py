"""Every kind of analysis. A new kind adds its folder and one line here."""

from crossfix.analyses import distance, distance_plan, track
from crossfix.analyses.kind import Kind
from crossfix.errors import InputError, quoted

KINDS: dict[str, Kind] = {kind.name: kind for kind in (distance.KIND, track.KIND, distance_plan.KIND)}


def get_kind(name: str) -> Kind:
    if name not in KINDS:
        raise InputError(f"there is no kind of analysis called {quoted(name)}", f"choose from {', '.join(KINDS)}")
    return KINDS[name]
