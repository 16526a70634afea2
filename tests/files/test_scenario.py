import codecs

import pytest

import workstation as ws
from workstation.files import document


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_a_file_gives_what_python_does(plant, small):
    scenario, policies = ws.load(plant)
    assert scenario == small.replace(name="Press 7", currency="€")
    assert policies == [
        ws.IdleWindow(24, 0.2),
        ws.IdleWindow(32, 0.2),
        ws.Block(60, name="Today", current=True),
    ]


def test_lists_expand_with_the_last_key_fastest(plant):
    edit(plant, 'rule = "idle_window"', 'rule = "wip_window"')
    edit(plant, "delta = 0.2", 'delta = "20%"\nk = [5, 10]')
    assert [(each.interval, each.delta, each.k) for each in ws.load(plant).policies[:4]] == [
        (24, 0.2, 5),
        (24, 0.2, 10),
        (32, 0.2, 5),
        (32, 0.2, 10),
    ]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(" ", "\xa0").encode(),
        lambda text: (
            text.replace("120 min", "120 MIN")
            .replace("weibull", "Weibull")
            .replace("idle_window", "Idle Window")
            .replace("[station]", "[Station]")
            .replace("horizon", 'time_unit = "Hours"\nHORIZON')
            .encode()
        ),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(plant, save):
    clean = ws.load(plant)
    plant.write_bytes(save(plant.read_text(encoding="utf-8")))
    assert ws.load(plant) == clean


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("shape = 3", "shape = -3", ["station.life.shape must be above 0, got -3"]),
        ("shape = 3", "shape = nan", ["station.life.shape", "nan", "finite"]),
        ("wip = 2", "wip = -1", ["costs.wip", "-1", "0 or more"]),
        ("wip = 2", "", ["costs.wip is missing; add it"]),
        ("wip = 2", "wip = true", ["costs.wip", "number", "true"]),
        ("horizon", "horizen", ["horizen", "500", 'did you mean "horizon"']),
        ("120 min", "120 mns", ["station.interarrival.mean", "mns", "min"]),
        ("delta = 0.2", "delta = 20", ["policies[1].delta", "20", '0.2 or "20%"']),
        ("delta = 0.2", "", ["policies[1].delta is missing"]),
        ("interval = 60", "interval = 60\nk = 3", ["policies[2].k", "not a key"]),
        ('"weibull"', '"weibul"', ["station.life.dist", 'did you mean "weibull"']),
        ('"weibull"', '"uniform"', ["station.life.dist", "uniform"]),
        ("format = 1", "format = 2", ["format is 2", "upgrade"]),
        ("format = 1", "", ["format is missing"]),
        ("mean = 1.2", "mean = 1,2", ["line 8", "decimal point"]),
        ("delta = 0.2", "delta = 0.2\ncurrent = true", ["current = true on 3"]),
        ("[24, 32]", "[]", ["interval", "at least one"]),
        ("horizon = 500", "horizon = 1e12", ["horizon", "limit"]),
        ("[24, 32]", str(list(range(1, 10_002))), ["10,002 policies", "limit"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_is_named_and_nothing_is_written(command, plant, tmp_path, old, new, words):
    edit(plant, old, new)
    outcome = command("run", plant, "--out", tmp_path / "out")
    assert (outcome.code, outcome.out) == (2, "")
    for word in ("plant.toml", *words):
        assert word in outcome.err
    assert list(tmp_path.iterdir()) == [plant]


def test_a_missing_or_oversized_file_is_refused(plant, monkeypatch):
    with pytest.raises(ws.InputError, match=r"other\.toml: cannot be read"):
        ws.load(plant.with_name("other.toml"))
    monkeypatch.setattr(document, "MAX_BYTES", 100)
    with pytest.raises(ws.InputError, match="size limit"):
        ws.load(plant)
