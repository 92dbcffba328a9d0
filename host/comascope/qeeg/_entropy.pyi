from comascope.recordings.source import Floats

MAX_SAMPLES: int
BEST_LEVEL: int

def entropies(x: Floats, tolerance: Floats, level: int = ...) -> Floats: ...
