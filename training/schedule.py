"""What is trained, on which kinds of clip and for how long. `data/render/clips.py` lists the kinds."""

from data.clips import ClipSet
from fitting.network import Stage

ISOLATED = {"alone": 5.0, "tones": 2, "electronic": 2}
SYNTHS = {"tones": 3.0, "electronic": 4}
PLUCKED_SYNTHS = SYNTHS | {"sequenced": 8}
KEYS = {"piano": 40.0, "upright": 28, "octaves": 9, "accents": 5, "keyboards": 8, "struck": 2, "speech": 3, "noise": 2}
GUITAR = {"strums": 38.0, "lead": 32, "bends": 6, "pedals": 10, "speech": 3, "idle": 4, "noise": 2}
BASS = {"bass": 80.0, "bass runs": 7, "speech": 3, "idle": 4, "noise": 3}
VOICE = {"voice": 88.0, "noise": 3}
SUSTAINED = {"solo": 45.0, "ensemble": 42, "keyboards": 3, "noise": 2}
# Every family, and what belongs to none.
ALL = {"piano": 10.0, "upright": 5, "octaves": 1, "keyboards": 2, "struck": 4, "strums": 15, "lead": 13, "bends": 2}
ALL |= {"pedals": 2, "bass": 9, "voice": 10, "solo": 9, "ensemble": 7, "trio": 1.5, "band": 0.5, "noise": 1.5}
MIXED = {"struck": 16.0, "trio": 14, "band": 5}
IGNORED_SOUNDS = {"speech": 2.0, "idle": 1.5}

DETECTOR = ClipSet("detector", ALL | ISOLATED | IGNORED_SOUNDS, None)
CLASSIFIER = ClipSet("classifier", ALL | ISOLATED | {"struck": 8, "solo": 16, "voice": 13, "real guitar": 4}, "any")
# The teacher labels the real guitar playing that later stages also learn from.
TEACHER = "guitar-teacher"

KEYS_CLIPS = KEYS | ISOLATED | PLUCKED_SYNTHS
GUITAR_CLIPS = GUITAR | ISOLATED | PLUCKED_SYNTHS | {"real guitar": 12}
ANY_CLIPS = ALL | ISOLATED | PLUCKED_SYNTHS | MIXED
# More of the kinds that a base stage still gets wrong.
HARD_KEYS = {"left hand": 9.0, "octaves": 11, "speech": 6, "struck": 4, "tones": 4, "sequenced": 14, "electronic": 6}
HARD_ANY = {"left hand": 6.0, "tones": 8, "sequenced": 22, "electronic": 30, "struck": 22}
HARD_GUITAR = {"pedals": 16.0, "stabs": 8, "resonance": 3, "real guitar": 20}

# In order. A stage that is named after a family gives that family's network.
STAGES = [
    Stage(ClipSet("trunk", ALL | ISOLATED | IGNORED_SOUNDS, None), None, 5000, 0.5, decays=False),
    Stage(ClipSet(TEACHER, GUITAR | ISOLATED | PLUCKED_SYNTHS, "guitar"), "trunk", 1500, 0.53, decays=False),
    Stage(ClipSet("keys-base", KEYS_CLIPS, "keys"), "trunk", 5000, 0.38),
    Stage(ClipSet("keys-usual", KEYS_CLIPS, "keys"), "keys-base", 4400, 0.38, peak_rate=0.0009),
    Stage(ClipSet("keys-hard", KEYS_CLIPS | HARD_KEYS, "keys"), "keys-base", 3000, 0.38, peak_rate=0.0007),
    Stage(ClipSet("guitar-base", GUITAR_CLIPS, "guitar"), TEACHER, 3800, 0.55),
    Stage(ClipSet("guitar-usual", GUITAR_CLIPS, "guitar"), "guitar-base", 3200, 0.55, peak_rate=0.0009),
    Stage(ClipSet("guitar-hard", GUITAR_CLIPS | HARD_GUITAR, "guitar"), "guitar-base", 2500, 0.55, peak_rate=0.0007),
    Stage(ClipSet("sustained", SUSTAINED | ISOLATED | SYNTHS, "sustained"), "trunk", 4000, 0.55),
    Stage(ClipSet("bass", BASS | ISOLATED | PLUCKED_SYNTHS, "bass"), TEACHER, 3000, 0.6),
    Stage(ClipSet("voice", VOICE | ISOLATED | SYNTHS, "voice"), "trunk", 4000, 0.7),
    Stage(ClipSet("any-base", ANY_CLIPS, "any"), "trunk", 3000, 0.5),
    Stage(ClipSet("any", ANY_CLIPS | HARD_ANY, "any"), "any-base", 900, 0.4, peak_rate=0.0007),
]
# These families' networks are the mean of the weights of two stages, which errs less than either.
AVERAGED = {"keys": ["keys-usual", "keys-hard"], "guitar": ["guitar-usual", "guitar-hard"]}
