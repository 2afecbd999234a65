"""What is trained, on which kinds of clip and for how long. `data/render/clips.py` lists the kinds."""

from data.clips import ClipSet
from fitting.network import Stage

# Each kind's share of the clips.
ISOLATED = {"alone": 5.0, "tones": 3, "electronic": 4}
PLUCKED = ISOLATED | {"sequenced": 10}
IGNORED_SOUNDS = {"speech": 3.0, "idle": 4, "noise": 2}
# Any may hand a family a mixture, or an instrument that only resembles its own.
MIXED = {"trio": 4.0, "band": 1.5}

KEYS = {"piano": 40.0, "upright": 28, "octaves": 10, "accents": 5, "left hand": 5, "keyboards": 8, "struck": 4}
KEYS |= PLUCKED | MIXED | {"speech": 6, "noise": 2}
GUITAR = {"strums": 38.0, "lead": 32, "bends": 6, "pedals": 13, "stabs": 5, "resonance": 2, "struck": 4, "band": 1.5}
GUITAR |= PLUCKED | IGNORED_SOUNDS
BASS = {"bass": 80.0, "bass runs": 7} | PLUCKED | IGNORED_SOUNDS
VOICE = {"voice": 88.0, "noise": 3} | ISOLATED
SUSTAINED = {"solo": 45.0, "ensemble": 42, "keyboards": 3, "noise": 2} | ISOLATED | MIXED
# Every family, and what belongs to none.
ALL = {"piano": 10.0, "upright": 5, "octaves": 1, "keyboards": 2, "struck": 4, "strums": 15, "lead": 13, "bends": 2}
ALL |= {"pedals": 2, "bass": 9, "voice": 10, "solo": 9, "ensemble": 7, "trio": 2, "band": 0.5}
ALL |= ISOLATED | {"speech": 2, "idle": 1.5, "noise": 1.5}
ANY = ALL | {"struck": 22, "trio": 22, "band": 7, "left hand": 3, "tones": 5, "electronic": 14, "sequenced": 14}

DETECTOR = ClipSet("detector", ALL, None)
CLASSIFIER = ClipSet("classifier", ALL | {"struck": 12, "trio": 6, "solo": 16, "voice": 13, "real guitar": 4}, "any")
# The teacher labels the real guitar playing that later stages also learn from.
TEACHER = "guitar-teacher"

# In order. A stage that is named after a family gives that family's network.
STAGES = [
    Stage(ClipSet("trunk", ALL, None), None, 6500, 0.5, decays=False),
    Stage(ClipSet(TEACHER, GUITAR, "guitar"), "trunk", 1500, 0.53, decays=False),
    Stage(ClipSet("guitar", GUITAR | {"real guitar": 18}, "guitar"), TEACHER, 6000, 0.53),
    Stage(ClipSet("keys", KEYS, "keys"), "trunk", 7000, 0.38),
    Stage(ClipSet("any", ANY, "any"), "trunk", 4500, 0.45),
    Stage(ClipSet("voice", VOICE, "voice"), "trunk", 3500, 0.7),
    Stage(ClipSet("sustained", SUSTAINED, "sustained"), "trunk", 3500, 0.55),
    Stage(ClipSet("bass", BASS, "bass"), TEACHER, 2200, 0.6),
]
