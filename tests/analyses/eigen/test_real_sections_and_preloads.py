"""Warping, the shear centre, load height, follower pressure and preloads, against Timoshenko and Gere."""

import numpy as np
import pytest
from support import refusal, solved, value

import fem_cli

E, G, L = 210e3, 80e3, 6000.0
A, IY, IZ, J, CW = 8450.0, 1.318e7, 2.313e8, 5.1e5, 4.9e11
STEEL = {"s": {"E": E, "G": G, "density": 7.85e-9}}


def forked(loads, modes=1, **section):
    block = {"type": "beam", "material": "s", "A": A, "Iy": IY, "Iz": IZ, "J": J, "Cw": CW, "connect": [[1, 2]]}
    return {
        "materials": STEEL,
        "nodes": [[0, 0, 0], [L, 0, 0]],
        "elements": [block | section],
        "restraints": [{"node": 1, "fix": ["ux", "uy", "uz", "rx"]}, {"node": 2, "fix": ["uy", "uz", "rx"]}],
        "loads": loads,
        "analysis": {"buckling": modes},
    }


def factor(deck):
    return solved(deck)["buckling"]["factor"][0]


def by_sines(moment, height=0.0, terms=30):
    """Ritz's method on the twist, with the sideways bending eliminated. `height` multiplies ∫ q φ² dx."""
    from scipy.linalg import eig

    x, n = (np.arange(2000) + 0.5) / 2000 * L, np.arange(1, terms + 1) * np.pi / L
    sines = np.sin(np.outer(n, x))
    m, q = moment(x)
    stiffness, square, linear = (
        np.diag(G * J * n**2 + E * CW * n**4) * L / 2,
        sines * m**2 / (E * IY) @ sines.T * L / 2000,
        height * sines * q @ sines.T * L / 2000,
    )
    zero, one = np.zeros_like(square), np.eye(terms)
    roots = eig(np.block([[zero, one], [np.linalg.solve(stiffness, square), np.linalg.solve(stiffness, linear)]]))[0]
    return 1 / roots.real.max()


UNIFORM_MOMENT = [{"node": 1, "my": 1e6}, {"node": 2, "my": -1e6}]
SIDEWAYS, TWISTING = np.pi**2 * E * IY / L**2, G * J + np.pi**2 * E * CW / L**2


def test_uniform_moment():
    assert factor(forked(UNIFORM_MOMENT)) == pytest.approx(np.sqrt(SIDEWAYS * TWISTING) / 1e6, rel=2e-3)


@pytest.mark.parametrize("height", [0, 200, -200])
def test_a_line_load_and_a_point_load_at_a_height(height):
    spread = by_sines(lambda x: (x * (L - x) / 2, 1), height)
    assert factor(forked([{"element": 1, "wz": -1, "height": height}])) == pytest.approx(spread, rel=4e-3)
    central = by_sines(lambda x: (500 * np.minimum(x, L - x), (np.abs(x - L / 2) < 3) * 1000 / 6), height)
    assert factor(forked([{"element": 1, "at": L / 2, "fz": -1000, "height": height}])) == pytest.approx(
        central, rel=4e-3
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_unequal_flanges_are_stronger_with_the_wide_one_compressed(sign):
    """With the wide flange on top, beta_y is negative."""
    beta, loads = -250.0, [{"node": 1, "my": sign * 1e6}, {"node": 2, "my": -sign * 1e6}]
    expected = SIDEWAYS * (-sign * beta / 2 + np.sqrt(beta**2 / 4 + TWISTING / SIDEWAYS))
    assert factor(forked(loads, beta_y=beta, shear_centre_y=90)) == pytest.approx(expected / 1e6, rel=3e-3)


def test_flexural_torsional_buckling_of_a_section_with_an_offset_shear_centre():
    offset = 120.0
    radius = (IY + IZ) / A + offset**2
    roots = np.roots([1 - offset**2 / radius, -(SIDEWAYS + TWISTING / radius), SIDEWAYS * TWISTING / radius])
    assert factor(forked([{"node": 2, "fx": -1000}], shear_centre_y=offset)) == pytest.approx(
        roots.min() / 1000, rel=3e-3
    )


def test_warping_runs_on_through_a_joint_and_can_be_held():
    deck = forked([{"node": 2, "fx": -1000}], Iy=IZ, connect=[[1, 3], [2, 3]]) | {
        "nodes": [[0, 0, 0], [L, 0, 0], [L / 3, 0, 0]]
    }
    assert factor(deck) == pytest.approx(TWISTING * A / (2 * IZ) / 1000, rel=3e-3)
    held = forked([{"node": 2, "fx": -1000}], Iy=IZ, warping="held")
    assert factor(held) == pytest.approx((4 * TWISTING - 3 * G * J) * A / (2 * IZ) / 1000, rel=3e-3)


def test_a_false_twisting_root_is_warned_of():
    assert "no warping constant" in solved(forked([{"node": 2, "fx": -1000}], Cw=0, J=1e4)).warnings[0]


def test_warping_raises_the_frequency_of_twist():
    deck = forked([], Iy=IZ) | {"analysis": {"modes": 1}}
    assert value(solved(deck), "modes", "frequency") == pytest.approx(
        np.sqrt(TWISTING / (7.85e-9 * 2 * IZ)) / 2 / L, rel=3e-3
    )


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_rod_buckles_between_its_ends_or_is_said_not_to_be_checked(dimension):
    rod = {"type": "rod", "material": "s", "A": 100, "connect": [[1, 2]]}
    deck = forked([{"node": 2, "fx": -1}]) | {
        "nodes": [[0] * dimension, [L] + [0] * (dimension - 1)],
        "elements": [rod | {"I": 5e4}],
    }
    assert factor(deck) == pytest.approx(np.pi**2 * E * 5e4 / L**2, rel=2e-3)
    assert "between the ends of rod 1 was not checked" in " ".join(solved(deck | {"elements": [rod]}).report().split())


def test_a_ring_of_shells_under_a_following_pressure():
    angles, radius = np.linspace(0, np.pi / 2, 41), 100.0
    deck = {
        "materials": {"s": {"E": E, "nu": 0}},
        "nodes": [[radius * np.cos(a), radius * np.sin(a), z] for a in angles for z in (0, 4)],
        "elements": [
            {
                "type": "shell",
                "material": "s",
                "thickness": 1,
                "connect": [[i, i + 2, i + 3, i + 1] for i in range(1, 80, 2)],
            }
        ],
        "restraints": [
            {"node": "all", "fix": ["uz", "rx", "ry"]},
            {"node": {"x": 0}, "fix": ["ux", "rz"]},
            {"node": {"y": 0}, "fix": ["uy", "rz"]},
        ],
        "loads": [{"element": "all", "pressure": -0.01}],
        "analysis": {"buckling": 1},
    }
    assert factor(deck) == pytest.approx(3 * E / 12 / radius**3 / 0.01, rel=5e-3)


def test_a_pressure_on_a_free_end_still_gives_euler_and_says_why():
    deck = {
        "materials": {"s": {"E": E, "nu": 0}},
        "elements": [
            {
                "type": "plane_stress",
                "material": "s",
                "thickness": 1,
                "grid": {"from": [0, 0], "to": [100, 1], "cells": [30, 1], "cell": "quad8"},
            }
        ],
        "restraints": [{"node": {"x": 0}, "fix": "all"}],
        "loads": [{"boundary": {"x": 100}, "pressure": 1}],
        "analysis": {"buckling": 1},
    }
    assert factor(deck) == pytest.approx(np.pi**2 * E / 12 / 200**2, rel=2e-3)
    assert "not conservative" in " ".join(solved(deck).report().split())


def preloaded(share, **analysis):
    deck = forked([], Cw=1e14) | {"analysis": {"preload": "steady", **analysis}}
    del deck["loads"]
    return deck | {
        "cases": {
            "steady": {"loads": [{"node": 2, "fx": -share * SIDEWAYS}]},
            "more": {"loads": [{"node": 2, "fx": -1000}]},
        }
    }


@pytest.mark.parametrize("share", [-2, 0.6])
def test_a_preload_stays_while_the_factor_grows_and_changes_the_frequency(share):
    results = solved(preloaded(share, buckling=1, modes=1))
    assert value(results, "buckling", "factor") == pytest.approx((1 - share) * SIDEWAYS / 1000, rel=2e-3)
    plain = np.pi / 2 / L**2 * np.sqrt(E * IY / (7.85e-9 * A))
    assert value(results, "modes", "frequency") == pytest.approx(plain * np.sqrt(1 - share), rel=2e-3)


def test_a_preload_past_its_critical_load_is_refused():
    assert "past its critical load" in refusal(preloaded(1.2, modes=1), fem_cli.SolveError)


def test_the_running_share_of_a_simple_beam_is_eight_over_pi_squared():
    modes = solved(forked([], Cw=1e14) | {"analysis": {"modes": 2}})["modes"]
    assert modes["share_y"][0] == pytest.approx(8 / np.pi**2, rel=2e-3)
    assert modes["share_rz"][1] == pytest.approx(6 / np.pi**2, rel=5e-3)


def test_a_floor_load_on_quadratic_shells_counts_as_mass():
    def slab(density, **more):
        return {
            "units": {"length": "m", "force": "N"},
            "materials": {"c": {"E": 3e10, "nu": 0.2, "density": density}},
            "elements": [
                {
                    "type": "shell",
                    "material": "c",
                    "thickness": 0.02,
                    "grid": {"from": [0, 0, 0], "to": [4, 4, 0], "cells": [8, 8], "cell": "quad8"},
                }
            ],
            "restraints": [
                {"node": [{"x": 0}, {"x": 4}], "fix": ["ux", "uy", "uz", "rx"]},
                {"node": [{"y": 0}, {"y": 4}], "fix": ["ux", "uy", "uz", "ry"]},
            ],
        } | more

    deck = slab(
        2500,
        cases={"live": {"loads": [{"element": "all", "pressure": -980.665}, {"gravity": "-z"}]}},
        analysis={"modes": 1, "mass_from": {"live": 0.5}},
    )
    assert value(solved(deck), "modes", "frequency") == pytest.approx(
        np.pi / 16 * np.sqrt(3e10 * 0.02**3 / 11.52 / 100), rel=5e-3
    )


@pytest.mark.parametrize(("load", "is_told"), [({"pressure": 0.1}, True), ({"traction": [-0.1, 0]}, False)])
def test_modes_say_when_their_preload_is_not_conservative(load, is_told):
    grid = {"from": [0, 0], "to": [10, 1], "cells": [10, 2], "cell": "quad8"}
    deck = {
        "materials": {"m": {"E": 1000, "nu": 0.3, "density": 1}},
        "elements": [{"type": "plane_stress", "material": "m", "thickness": 1, "grid": grid}],
        "restraints": [{"node": {"x": 0}, "fix": "all"}],
        "cases": {"push": {"loads": [{"boundary": {"x": 10}} | load]}},
        "analysis": {"modes": 1, "preload": "push"},
    }
    assert ("not conservative" in " ".join(solved(deck).report().split())) == is_told


def test_a_preload_of_pressure_on_a_free_end_is_not_counted_on_to_follow_it():
    """Following the end, half of Euler's load would raise the factor where a dead one halves it."""
    euler = np.pi**2 * 1000 / 12 / 200**2
    grid = {"from": [0, 0], "to": [100, 1], "cells": [30, 1], "cell": "quad8"}
    deck = {
        "materials": {"m": {"E": 1000, "nu": 0}},
        "elements": [{"type": "plane_stress", "material": "m", "thickness": 1, "grid": grid}],
        "restraints": [{"node": {"x": 0}, "fix": "all"}],
        "cases": {
            "dead": {"loads": [{"boundary": {"x": 100}, "pressure": euler / 2}]},
            "live": {"loads": [{"boundary": {"x": 100}, "traction": [-euler, 0]}]},
        },
        "analysis": {"buckling": 1, "preload": "dead"},
    }
    assert solved(deck)["buckling"].where(case="live")["factor"] == pytest.approx([0.5], rel=2e-3)
