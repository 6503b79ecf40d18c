"""NumPy, MATLAB and HDF5 files, written by the libraries that users write them with."""

import io

import numpy as np
import pytest
from scipy.io import savemat

from emg_ros import EmgError

RNG = np.random.default_rng(0)
SIGNAL = RNG.normal(size=(300, 3))
CODES = np.repeat([0, 1, 2], 100)
NAMES = np.array(["rest", "open", "close"])[CODES]


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def mat(**arrays):
    savemat(file := io.BytesIO(), arrays, do_compression=True)
    return file.getvalue()


def h5(fill=None, userblock_size=None, **arrays):
    h5py = pytest.importorskip("h5py")
    with h5py.File(stored := io.BytesIO(), "w", userblock_size=userblock_size) as file:
        for name, array in arrays.items():
            text = np.asarray(array).dtype.kind == "U"
            file[name] = np.char.encode(array) if text else array
        if fill:
            fill(file)
    return stored.getvalue()


def mat_of_an_unknown_type():
    savemat(file := io.BytesIO(), {"emg": SIGNAL})
    return file.getvalue().replace(b"emg\0\x09", b"emg\0\xff")


each_container = pytest.mark.parametrize("container", [npz, mat, h5])


@pytest.mark.parametrize(
    "array", [SIGNAL, SIGNAL.T, np.asfortranarray(SIGNAL), SIGNAL.astype(">f8")]
)
def test_the_samples_lie_along_the_longer_side(reading, array):
    np.testing.assert_array_equal(reading(npy(array)).signal, SIGNAL)


def test_a_bare_matrix_may_have_times_and_labels_in_it(reading):
    recording = reading(npy(np.column_stack([np.arange(300) / 500, SIGNAL, CODES])))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.labels) == (500, ("0", "1", "2"))


def test_a_vector_is_one_channel_and_fields_are_columns(reading):
    assert reading(npy(SIGNAL[:, 0])).signal.shape == (300, 1)
    fields = np.rec.fromarrays([np.arange(300) / 500, *SIGNAL.T, NAMES], names="t,a,b,c,label")
    recording = reading(npy(fields))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.labels) == (500, ("rest", "open", "close"))


@each_container
def test_the_signal_rate_and_labels_are_found_by_name(reading, container):
    others = {"acc": RNG.normal(size=(300, 9)), "channels": [1, 2, 3], "subject": 4}
    recording = reading(container(EMG=SIGNAL.T, Fs=2000, labels=NAMES, **others))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.labels) == (2000, ("rest", "open", "close"))


@each_container
def test_vectors_may_each_be_a_channel(reading, container):
    vectors = dict(zip(["ch1", "ch2", "ch10"], SIGNAL.T, strict=True))
    recording = reading(container(time=np.arange(300) / 500, y=CODES, **vectors))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.labels) == (500, ("0", "1", "2"))


@each_container
def test_two_likely_signals_need_a_choice(reading, container):
    content = container(before=SIGNAL, after=SIGNAL[:200])
    with pytest.raises(EmgError, match="give --stream one of"):
        reading(content)
    assert len(reading(content, stream="after")) == 200


def test_a_struct_and_a_cell_of_labels(reading):
    content = mat(trial={"data": SIGNAL, "srate": 500, "label": NAMES.astype(object)})
    recording = reading(content)
    assert (recording.channels, recording.rate, recording.labels[1]) == (3, 500, "open")


def test_a_list_of_names_says_which_columns_are_emg(reading):
    recording = reading(npz(data=SIGNAL, channel_names=np.array(["emg1", "emg2", "accx"])))
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, :2])


@pytest.mark.parametrize(("count", "labels"), [(295, 3), (200, 0)])
def test_too_few_labels_are_noted(reading, count, labels):
    recording = reading(mat(emg=SIGNAL, restimulus=CODES[:count, None]))
    assert len(recording.labels) == labels
    assert f"restimulus has {count} values for 300 samples" in recording.notes[0]


def test_ninapro_with_a_rate_and_one_label_too_few(reading):
    columns = {"stimulus": CODES[::-1, None], "restimulus": CODES[:-1, None]}
    recording = reading(mat(emg=SIGNAL, glove=SIGNAL, force=SIGNAL, frequency=200, **columns))
    assert (recording.format, recording.rate, recording.channels) == ("NinaPro", 200, 3)
    assert recording.holds() == [(0, 100, "rest"), (100, 200, "1"), (200, 299, "2"), (299, 300, "")]


def version_7_3(file):
    """MATLAB transposes arrays, stores text as numbers, and makes cells of references."""
    session = file.create_group("recSession")
    session["tdata"] = np.dstack([SIGNAL, -SIGNAL]).T
    for name, value in {"sF": 50, "cT": 2, "rT": 1}.items():
        session[name] = [[value]]
    cells = []
    for text in ("Open Hand", "Agree"):
        cells.append(
            file.create_dataset(f"#refs#/{text}", data=[[ord(c)] for c in text], dtype="u2")
        )
        cells[-1].attrs["MATLAB_class"] = np.bytes_("char")
    kind = pytest.importorskip("h5py").ref_dtype
    session.create_dataset("mov", data=[[cell.ref for cell in cells]], dtype=kind)
    session["mov"].attrs["MATLAB_class"] = np.bytes_("cell")


@pytest.mark.parametrize("version", [5, 7.3])
def test_biopatrec_is_labelled_by_its_clock(reading, version):
    if version == 5:
        movements = np.array(["Open Hand", "Agree"], object)
        session = {"sF": 50, "cT": 2, "rT": 1, "mov": movements, "cmt": "private"}
        content = mat(recSession=session | {"tdata": np.dstack([SIGNAL, -SIGNAL])})
    else:
        content = b"MATLAB 7.3 MAT-file".ljust(512) + h5(version_7_3, 512)[512:]
    recording = reading(content, label_names="Open Hand=open")
    np.testing.assert_array_equal(recording.signal, np.vstack([SIGNAL, -SIGNAL]))
    assert [label for _, _, label in recording.holds()] == ["open", "rest"] * 2 + [
        "Agree",
        "rest",
    ] * 2
    assert (recording.holds()[1], recording.gaps) == ((100, 150, "rest"), {300: 0})


def test_opensignals_hdf5_gives_only_emg_and_in_millivolts(reading):
    def fill(file):
        device = file.create_group("00:07:80:4D:2E:AD")
        device.attrs.update(
            {"sampling rate": 1000, "resolution": [16, 16], "device": "biosignalsplux"}
        )
        device["raw/nSeq"] = np.arange(9, dtype="u2")[:, None]
        for number, sensor in ((2, "XYZ"), (10, "EMG")):
            channel = device.create_dataset(
                f"raw/channel_{number}", data=np.full((9, 1), 49152, "u2")
            )
            channel.attrs.update({"sensor": sensor, "label": f"CH{number}"})

    recording = reading(h5(fill))
    assert (recording.channel_names, recording.unit, recording.rate) == (("CH10",), "mV", 1000)
    assert recording.signal.tolist() == [[0.75]] * 9


def test_a_rate_may_be_an_attribute(reading):
    assert (
        reading(h5(lambda file: file["a/emg"].attrs.create("fs", 250), **{"a/emg": SIGNAL})).rate
        == 250
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: npy(np.array([{"a": 1}] * 9)), "Python objects"),
        (lambda: npz(emg=SIGNAL, labels=NAMES.astype(object)), "labels.npy holds Python objects"),
        (lambda: npy(np.zeros((9, 8, 7))), "no array of samples x channels"),
        (lambda: npz(emg=np.zeros((300, 8, 7)), y=CODES), "no array of samples x channels"),
        (lambda: npy(SIGNAL * 1j), "no array of samples x channels"),
        (lambda: mat(note="hello"), "no array of samples x channels"),
        (lambda: npy(SIGNAL)[:-100], "cut short"),
        (lambda: npz(emg=SIGNAL)[:-100], "cut short"),
        (lambda: mat(emg=SIGNAL)[:-100], "cut short"),
        (mat_of_an_unknown_type, "damaged"),
        (lambda: h5(emg=SIGNAL)[:-100], "cut short"),
        (
            lambda: h5(lambda f: f.create_dataset("emg", (9, 2), "f8", external="b.bin")),
            "other files",
        ),
    ],
)
def test_what_is_not_a_signal_is_refused(reading, make, words):
    with pytest.raises(EmgError, match=words):
        reading(make())
