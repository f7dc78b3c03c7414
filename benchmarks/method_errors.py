"""Print each spectral method's life over rainflow's: python benchmarks/method_errors.py"""

import importlib

import numpy as np

import fefat
from fefat.fatigue.moments import Moments
from fefat.fatigue.spectral import METHODS, all_orders, compare_methods

SECONDS, RATE, SEEDS, EXPONENTS = 200, 40_000, 5, (4, 8)


def main() -> None:
    importlib.import_module("harness")
    spectra = importlib.import_module("spectra")
    columns = {}
    for name, levels in spectra.SPECTRA.items():
        psd = fefat.PSD(spectra.FREQUENCIES, levels * 1e12)
        counts = [fefat.rainflow(fefat.synthesise(psd, SECONDS, RATE, s)) for s in range(SEEDS)]
        for b in EXPONENTS:
            sn = fefat.SNCurve(b, 900e6)
            rate = np.mean([cycles.damage(sn) for cycles in counts]) / SECONDS
            lives = compare_methods(Moments.of(psd.frequencies, psd.levels, all_orders(sn)), sn)
            columns[f"{name}, b = {b}"] = [found["life_s"] * rate - 1 for found in lives.values()]
    print("| Method |", " | ".join(columns), "|\n|" + " --- |" * (len(columns) + 1))
    for row, method in enumerate(METHODS):
        errors = (f"{round(100 * column[row]):+d} %" for column in columns.values())
        print(f"| `{method}` |", " | ".join(errors), "|")


if __name__ == "__main__":
    main()
