import numpy as np
import pytest

from fefat import FefatError, FefatWarning, read_history


@pytest.fixture
def read(tmp_path):
    def read(text, kind="stress", **options):
        (tmp_path / "h.csv").write_text(text)
        return read_history(tmp_path / "h.csv", kind, **options)

    return read


def timed(times, form=".6f"):
    return "time [s],stress [MPa]\n" + "".join(f"{t:{form}},{i % 3}\n" for i, t in enumerate(times))


def test_channels_units_and_axes(read):
    text = "t [ms],x [g],acc_y [m/s^2],AccZ [g],max [g],T [degC]\n0,1,2,3,4,9\n2,0,0,0,0,8\n"
    history = read(text, "acceleration")
    assert history.axes == ("x", "y", "z", None)
    assert history.values[0] == pytest.approx([9.80665, 2, 3 * 9.80665, 4 * 9.80665])
    assert history.sample_rate == pytest.approx(500)


def test_no_clock_and_no_guessed_unit(read):
    assert read("stress [MPa]\n1\n2\n").sample_rate is None
    assert read("1\n2\n", unit="ksi", sample_rate=5).values[0, 0] == pytest.approx(6.894757e6)
    with pytest.raises(FefatError, match="unit is missing"):
        read("time [s],stress\n0,1\n1,2\n")
    with pytest.raises(FefatError, match="no header"):
        read("0,1\n1,2\n", unit="MPa")


@pytest.mark.parametrize("rate", [300, 1024, 2048, 5120])
@pytest.mark.parametrize("form", [".3f", ".4f", ".4g", ".3e", ""])
def test_rounded_time(read, rate, form):
    assert read(timed(np.arange(4000) / rate, form)).sample_rate == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("form", [".3f", ".6f"])
@pytest.mark.parametrize(
    "change",
    [
        lambda t: np.delete(t, 100),
        lambda t: np.insert(t, 100, t[99]),
        lambda t: np.append(t[:100], t[100:] + 5),
        lambda t: np.append(t[:100], t),
    ],
    ids=["lost", "doubled", "gap", "backwards"],
)
def test_a_faulty_clock_is_refused_with_its_line(read, change, form):
    with pytest.raises(FefatError, match="line 102"):
        read(timed(change(np.arange(500) / 1000), form))


def test_a_changing_rate_is_refused(read):
    with pytest.raises(FefatError, match="uneven"):
        read(timed(np.cumsum(np.repeat([0.001, 0.0012], 200))))


def test_a_given_rate_must_agree(read):
    with pytest.raises(FefatError, match="gives 100 Hz"):
        read(timed(np.arange(50) / 100), sample_rate=200)


def test_two_clocks(read):
    text = "Time-Shock (Gs),Shock (Gs),Time (s),Height (ft)\n"
    text += "".join(f"{i / 400},{i % 2},{i / 20},{i}\n" for i in range(20))
    with pytest.raises(FefatError, match="could each be the time"):
        read(text, "acceleration")
    with pytest.raises(FefatError, match="400 Hz if that column is in seconds"):
        read(text, "acceleration", time_column="Time-Shock (Gs)")
    with pytest.warns(FefatWarning, match="looks like the right one"):
        read(text, "acceleration", time_column="Time")
    history = read(text, "acceleration", sample_rate=400)
    assert (history.names, history.sample_rate) == (("Shock",), 400)
