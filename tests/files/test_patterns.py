from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from statelink.errors import InputError, InputWarning
from statelink.files.patterns import read_patterns
from statelink.files.patterns.options import PatternOptions
from statelink.files.validation import validate

ANGLES = np.array([0.0, 90.0, 180.0, 270.0])
GAINS = np.array([[5.0, -1.5, -12.0, -2.0], [-3.0, 6.25, -4.0, -20.0]])  # no mirror symmetry
ROWS = list(zip(ANGLES.tolist(), *GAINS.tolist(), strict=True))


def read(path, **options):
    return read_patterns(str(path), PatternOptions(**options), Path())


def gains(path, **options):
    return read(path, **options).gain_toward(ANGLES).T


def table(header, rows=ROWS, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)])


LONG = [(name, row[0], row[i + 1]) for row in ROWS for i, name in enumerate("ab")]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("azimuth_deg,a,b"), {}),
        (table("Azimuth pattern, run 3\n\nAngle;a;b\n;;", separator=";").replace(".", ","), {}),
        (table("phi\ta\tb\ndeg\tdBi\tdBi", separator="\t"), {}),
        (table("% az a b", separator=" "), {}),
        (table(",az,a,b", [(i, *row) for i, row in enumerate(ROWS)]), {}),
        (table("az,a,b", [*ROWS, (360, *ROWS[0][1:])]), {}),
        (table("az,a,b", [((t + 180) % 360 - 180, a, b) for t, a, b in ROWS[::-1]]), {}),
        (table("pan_rad,a,b", [(np.radians(t), a, b) for t, a, b in ROWS]), {}),
        (table("az,a,b", [(np.radians(t), a, b) for t, a, b in ROWS]), {"angle_unit": "rad"}),
        (table("az,a,b", [(-t, a, b) for t, a, b in ROWS]), {"rotation": "CW"}),
        (table("bearing,a,b", [(-t, a, b) for t, a, b in ROWS]), {}),
        (table("az,a (dBd),b", [(t, a - 2.15, b) for t, a, b in ROWS]), {}),
        (table("az,a,b", [(t, a - 7, b - 7) for t, a, b in ROWS]), {"offset_db": 7}),
        (table("az,a,b", np.c_[ANGLES, 10 ** (GAINS.T / 10)]), {"gain_unit": "linear"}),
        (table("state,angle,gain", LONG), {}),
        (table("state,0,90,180,270", [("a", *GAINS[0]), ("b", *GAINS[1])]), {}),
        (table("A title"), {"angle_unit": "deg", "gain_unit": "dbi"}),
        (table("az,s12,s21"), {}),
    ],
)
def test_spellings_of_one_table(write, text, options):
    assert gains(write("p.csv", text), **options) == pytest.approx(GAINS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("az,a\n0,-1\n3.14,2", "set angle_unit"),
        (table("Winkel,a,b"), "set angle_unit"),
        (table(""), "set angle_unit"),
        ("az,a\n0,1\n180,2", "set gain_unit"),
        (table("az,snr_mean,snr_low"), "Set column .* snr_mean, snr_low"),
        (table("az,gain,distance"), "Set column"),
        ("az,snr\n0,30\n180,20", "set offset_db"),
        ("az,S21 (dB)\n0,-30\n180,-20", "set offset_db"),
        ("az,a\n0,-1\n180,NaN", "line 3: a: 'NaN' is not a finite number"),
        ("az,a\n0,-1\n180,2\n180,3", "180° is listed twice"),
        ("az,a (linear)\n0,-1\n180,2", "linear gain cannot be -1"),
        ("az,a\n0,-1\n180,900", "impossible"),
        ("az_rad,a\n0,-1\n1e308,2", "more than two turns"),
        ("az,a,b\n0,-1,\n180,2,", "b has no values"),
        (table("az,a,a"), "2 columns are named 'a'"),
        ("azimuth_deg,a\n", "no rows"),
    ],
)
def test_what_cannot_be_told_is_asked_for(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("p.csv", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("az,a", [(t, -1) for t in range(-150, 151, 10)]), "60° are unmeasured"),
        (table("az,a", [(t, a + 60) for t, a, _ in ROWS[:3]] + [(270, -1)]), "implausible"),
        (table("az,a", [(t, a - 5) for t, a, _ in ROWS]), "normalised"),
        (table("azimuth_deg,a", [(t, 10 ** (a / 10)) for t, a, _ in ROWS]), "no gain is negative"),
        (table("az,a,Remarks", [(t, a, "ok") for t, a, _ in ROWS]), "'Remarks' is text"),
    ],
)
def test_doubtful_tables(write, text, message):
    with pytest.warns(InputWarning, match=message):
        assert read(write("p.csv", text)).names == ("a",)


def test_an_empty_cell_is_interpolated_for_its_state_only(write):
    rows = [(t, -t / 10, "" if t == 90 else 1 - t / 30) for t in range(0, 360, 30)]
    with pytest.warns(InputWarning, match="line 5: b: is empty"):
        assert gains(write("p.csv", table("az,a,b", rows)))[:, 1] == pytest.approx([-9, -2])


def test_choosing_states(write):
    for text in (table("az,a,b"), table("state,az,gain", LONG)):
        assert gains(write("p.csv", text), column="B") == pytest.approx(GAINS[1:])
        assert read(write("p.csv", text), exclude="a").names == ("b",)
        with pytest.raises(InputError, match="no 'c' among a, b"):
            read(write("p.csv", text), column="c")


def test_sheets(write):
    sheets = {"low": [["az", "gain"], *[r[:2] for r in ROWS]], "notes": [["Measured twice"]]}
    assert gains(write("a.xlsx", sheets)) == pytest.approx(GAINS[:1])
    path = write("b.xlsx", sheets | {"high": [["az", "gain"], *[r[::2] for r in ROWS]]})
    with pytest.raises(InputError, match=r"set sheet .* low, high"):
        read(path)
    assert gains(path, sheet="high") == pytest.approx(GAINS[1:])
    assert read(path, sheet="*").names == ("low", "high")


def test_folders_and_globs_in_natural_order_with_one_warning(write, tmp_path):
    for name, level in [("s10", 30), ("s2", 22), ("s_rx", 25)]:
        rows = [(-3.0, "", "")] + [(t / 10, level, 0) for t in range(-27, 28)]
        write(f"beams/{name}.csv", table("pan_rad,snr_mean,snr_low", rows))
    write("beams/README.txt", "Measured in a chamber.")
    options = {"column": "snr_mean", "offset_db": -20}
    for source in ("beams", "beams/s*.csv"):
        with pytest.warns(InputWarning, match=r"51° are unmeasured.*and 1 more") as caught:
            patterns = read_patterns(source, PatternOptions(**options, exclude="*rx"), tmp_path)
        assert (patterns.names, len(caught)) == (("s2", "s10"), 1)
        assert patterns.gain_dbi[:, 0].tolist() == [2, 10]
    with pytest.warns(InputWarning) as caught:
        read(tmp_path / "beams", **options)
    assert any("s_rx is read as a transmit state" in str(w.message) for w in caught)
    with pytest.raises(InputError, match="matches no file"):
        read(tmp_path / "beams/*.msi")


def planet(name="one", gain="GAIN 3.10 dBd"):
    return (
        f"NAME {name}\n{gain}\nHORIZONTAL 4\n0 0\n90 10\n180 40\n270 12\nVERTICAL 2\n0 0\n180 9\n"
    )


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("GAIN 3.10 dBd", {}),
        ("GAIN 3,10", {}),
        ("Gain\t5.25dBi", {}),
        ("GAIN (dBi) 5.25", {}),
        ("GAIN 5.25", {"gain_unit": "dbi"}),
        ("", {"offset_db": 5.25}),
    ],
)
def test_planet_is_clockwise_loss_below_gain(write, line, options):
    path = write("a.txt", planet(gain=line))
    assert gains(path, **options)[0] == pytest.approx(5.25 - np.array([0, 12, 40, 10]))
    assert gains(path, rotation="ccw", **options)[0, 1] == pytest.approx(-4.75)


def test_planet_with_several_patterns_or_missing_rows(write):
    patterns = read(write("a.txt", planet() + planet("two", "GAIN 20 dBi")))
    assert patterns.names == ("one", "two")
    assert patterns.gain_dbi[:, 0] == pytest.approx([5.25, 20])
    with pytest.raises(InputError, match="announces 4 rows, but 3 follow"):
        read(write("b.msi", planet().replace("90 10\n", "")))


@pytest.mark.parametrize("length", [360, 541, 720])
def test_radio_mobile(write, length):
    path = write("a.ant", "\n".join(str(-i / 10) for i in range(length)), "utf-16")
    assert gains(path, offset_db=12)[0] == pytest.approx([12, -15, -6, 3])
    with pytest.raises(InputError, match="set offset_db"):
        read(path)
    with pytest.raises(InputError, match="359 values"):
        read(write("b.ant", "0\n" * 359), offset_db=12)


def sphere(top=4.0):
    """Rows of theta, phi and gain, with GAINS[0] on the horizon and `top` straight up."""
    horizon = dict(zip((0, 90, 180, 270, 360), GAINS[0, [0, 1, 2, 3, 0]].tolist(), strict=True))
    return [
        (theta, phi, {0: top, 90: gain, 180: -999.99}[theta])
        for phi, gain in horizon.items()
        for theta in (0, 90, 180)
    ]


def nec(rows, frequency="2.9800E+02"):
    lines = [
        f"{t:8.2f}{p:10.2f}{-999.99:10.2f}{-7:9.2f}{g:9.2f}  0.0000  0.00 {'LINEAR' * (g > -999)}"
        for t, p, g in rows
    ]
    title = "--- RADIATION PATTERNS ---\n\n THETA PHI VERTC HORIZ TOTAL\n DEGREES DEGREES DB DB DB"
    return "\n".join([f"FREQUENCY : {frequency} MHz", title, *lines, "", "DATA CARD No: 6 EN\n"])


CST = "Theta [deg.]  Phi   [deg.]  Abs(Dir.)[dBi   ]  Abs(Phi  )[dBi   ]  Ax.Ratio[dB    ]\n------"
TRACES = ",".join(f"dB(GainTotal) [] - Freq='2GHz' Phi='{p}deg'" for p in range(0, 361, 90))


@pytest.mark.parametrize(
    "text",
    [
        table(CST, [(*row, -7, 40) for row in sphere()], "   "),
        table("Phi[deg],Theta[deg],dB(RealizedGainTotal)", [(p, t, g) for t, p, g in sphere()]),
        table(
            f"Theta [deg],{TRACES}",
            [(theta, *[g for t, _, g in sphere() if t == theta]) for theta in (0, 90, 180)],
        ),
        table("az,el,gain", [(p, 90 - t, g) for t, p, g in sphere()]),
        nec(sphere()),
    ],
    ids=["cst", "hfss", "hfss-traces", "elevation", "nec"],
)
def test_cuts_of_a_sphere(write, text):
    path = write("a.txt", text)
    assert gains(path) == pytest.approx(GAINS[:1])
    assert gains(path, cut="Phi = 90")[0] == pytest.approx([4, -1.5, -200, -2])


def test_a_cut_that_misses_the_beam_or_the_samples(write):
    with pytest.warns(InputWarning, match=r"5.0 dB below the peak at theta 0°.*phi=0"):
        read(write("a.out", nec(sphere(top=10))))
    with pytest.raises(InputError, match=r"no samples at theta=90.*theta=80 or theta=100"):
        read(write("b.out", nec([(t, p, 1) for t in (0, 80, 100) for p in (0, 90, 180)])))
    with pytest.raises(InputError, match="only one plane"):
        read(write("c.csv", table("az,a,b")), cut="phi=0")
    with pytest.raises(InputError, match="expected theta=ANGLE"):
        validate(PatternOptions, {"cut": "horizon"}, "antenna")


def test_nec_angle_too_long_for_a_number(write):
    with pytest.raises(InputError, match="line 6: expected theta"):
        read(write("a.out", nec(sphere()).replace("    0.00", "9" * 400 + ".00", 1)))


def test_nec_frequency_sweep(write):
    path = write("a.out", nec(sphere()) + nec([(t, p, g + 1) for t, p, g in sphere()], "3.0E+02"))
    with pytest.warns(InputWarning, match="each frequency"):
        assert read(path).names == ("298MHz", "300MHz")
    assert gains(path, column="300MHz") == pytest.approx(GAINS[:1] + 1)
    assert gains(path, frequency_mhz=300) == pytest.approx(GAINS[:1] + 1)
    with pytest.raises(InputError, match="no '300MHz' among 298MHz"):
        read(write("b.out", nec(sphere())), column="300MHz")


def test_arrays(tmp_path):
    np.save(tmp_path / "a.npy", np.array(ROWS))
    assert gains(tmp_path / "a.npy", angle_unit="deg", gain_unit="dbi") == pytest.approx(GAINS)
    np.savez(tmp_path / "a.npz", phi_rad=np.radians(ANGLES), gain_dbi=GAINS, frequency=2.4)
    assert gains(tmp_path / "a.npz") == pytest.approx(GAINS)
    savemat(tmp_path / "a.mat", {"az": ANGLES, "G": GAINS.T, "phase": GAINS, "note": "run 3"})
    assert gains(tmp_path / "a.mat", column="G", gain_unit="dbi") == pytest.approx(GAINS)
    with pytest.raises(InputError, match=r"Set column .* G, phase"):
        read(tmp_path / "a.mat")
    with pytest.raises(InputError, match="set gain_unit"):
        read(tmp_path / "a.mat", column="G")
    cube = np.stack([GAINS - 9, GAINS, GAINS - 9])
    savemat(tmp_path / "b.mat", {"az": ANGLES, "el": [-45, 0, 45], "gain_dbi": cube})
    assert gains(tmp_path / "b.mat") == pytest.approx(GAINS)


def test_bad_arrays(tmp_path, write):
    np.savez(tmp_path / "square.npz", az=ANGLES, gain_dbi=np.eye(4))
    np.savez(tmp_path / "inf.npz", az=ANGLES, gain_dbi=[1, 2, np.inf, 3])
    np.save(tmp_path / "bare.npy", GAINS[0])
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    with (tmp_path / "huge.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(stream, header)
    write("text.mat", "az,gain")
    savemat(tmp_path / "damaged.mat", {"az": ANGLES})
    data = bytearray((tmp_path / "damaged.mat").read_bytes())
    data[-40] = 200  # the type code of the four doubles
    (tmp_path / "damaged.mat").write_bytes(data)
    for name, message in {
        "damaged.mat": "byte 176 is damaged",
        "square.npz": "fits in more than one way",
        "inf.npz": r"index \[2\] is infinite",
        "bare.npy": "angles of this",
        "objects.npy": "holds no array of gains",
        "huge.npy": "the limit is 20,000,000",
        "text.mat": "not a readable .mat file",
    }.items():
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)
