import sys

from emg_ros import load, read


def test_calibrate_cues_a_running_driver_and_record_keeps_its_labels(ros, tmp_path):
    from emg_ros.msg import Cue

    cues, model, heard = ros.collect(Cue, "emg/cue"), tmp_path / "me.model", tmp_path / "heard.csv"
    ros.start("driver", source="simulated,channels=4,speed=2", rate=200.0)
    verb, source = [sys.executable, "-m", "emg_ros"], ["--source", f"ros:{ros.namespace}"]
    recorder = ros.run(*verb, "record", *source, "--out", heard)
    ros.until(lambda: heard.exists() and heard.stat().st_size, "the recorder to start")
    plan = ["--gestures", "wave", "--repetitions", 1, "--hold-s", 4, "--rest-s", 1, "--tests", 0]
    raw = tmp_path / "raw.csv"
    guide = ros.run(*verb, "calibrate", *source, *plan, "--recording", raw, "--out", model)
    assert guide.wait(120) == 0, guide.output
    assert recorder.interrupt() == 0, recorder.output

    asked = [cue.label for cue in cues if cue.activity == "calibration"]
    assert asked.count("wave") > 1 and asked[-1] == ""
    assert load(model).labels == ("rest", "wave")
    own, other = (
        next(r.signal[start:stop] for start, stop, label in r.holds() if label == "wave")
        for r in (read(raw), read(heard))
    )
    assert own.tolist() == other.tolist()
    obeyed = read(raw)
    start, stop, _ = next(hold for hold in obeyed.holds() if hold[2] == "wave")
    assert obeyed.signal[start:stop].std() > 3 * obeyed.signal[start - 400 : start].std()


def test_no_driver_says_what_to_check(ros, refused, monkeypatch, tmp_path):
    monkeypatch.setattr("emg_ros.cli.live.FIRST_SAMPLE_S", 0.3)
    monkeypatch.setattr("emg_ros.nodes.tap.SILENT_S", 0)
    monkeypatch.setattr("faulthandler.enable", lambda: None)  # rclpy's call needs a real stderr.
    line = refused("record", "--source", "ros:/nobody", "--out", tmp_path / "a.csv")
    assert "no samples come on /nobody/emg/frames; check that the driver runs" in line
    assert not list(tmp_path.iterdir())
