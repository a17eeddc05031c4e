import numpy as np
import pytest

from tinyglu.evaluation.grids import clarke_zones, parkes_zones, within_iso_15197

# Pfützner et al. 2013, table 1: each edge, the zone inside it, and the side that it is on.
PARKES = [
    (1, "A", 1, "0,50 30,50 140,170 280,380 430,550"),
    (1, "A", -1, "50,0 50,30 170,145 385,300 550,450"),
    (1, "B", 1, "0,60 30,60 50,80 70,110 260,550"),
    (1, "B", -1, "120,0 120,30 260,130 550,250"),
    (1, "C", 1, "0,100 25,100 50,125 80,215 125,550"),
    (1, "C", -1, "250,0 250,40 550,150"),
    (1, "D", 1, "0,150 35,155 50,550"),
    (2, "A", 1, "0,50 30,50 230,330 440,550"),
    (2, "A", -1, "50,0 50,30 90,80 330,230 550,450"),
    (2, "B", 1, "0,60 30,60 280,550"),
    (2, "B", -1, "90,0 260,130 550,250"),
    (2, "C", 1, "0,80 25,80 35,90 125,550"),
    (2, "C", -1, "250,0 250,40 410,110 550,160"),
    (2, "D", 1, "0,200 35,200 50,550"),
]


@pytest.mark.parametrize(("kind", "inside", "side", "vertices"), PARKES)
def test_each_parkes_vertex_and_midpoint_is_on_its_edge(kind, inside, side, vertices):
    points = np.array([vertex.split(",") for vertex in vertices.split()], float)
    r, p = np.vstack([points, (points[1:] + points[:-1]) / 2]).T
    assert set(parkes_zones(r, p, kind)) == {inside}
    assert set(parkes_zones(r - 0.01 * side, p + 0.01 * side, kind)) == {chr(ord(inside) + 1)}


@pytest.mark.parametrize(
    ("vertex", "around"),
    [
        # The zones just north-east, north-west, south-west and south-east; then on the vertex.
        ((175 / 3, 70), "DDAA A"),
        ((1000 / 3, 400), "BBAA A"),
        ((70, 56), "AAAB A"),
        ((400, 320), "AABB A"),
        ((70, 84), "BDAA A"),
        ((70, 180), "CEDB E"),
        ((290, 400), "CCBB B"),
        ((130, 0), "BBBC B"),
        ((180, 70), "BBCE E"),
        ((240, 70), "DBEE E"),
        ((240, 180), "BBBD B"),
    ],
)
def test_the_zones_round_each_clarke_vertex(vertex, around):
    nudges = np.array([(0.01, 0.1), (-0.01, 0.1), (-0.01, -0.1), (0.01, -0.1), (0, 0)])
    assert "".join(clarke_zones(*(vertex + nudges).T)) == around.replace(" ", "")


def test_the_iso_limit_is_absolute_below_100_and_relative_above():
    r, p = np.array([(60, 75), (60, 75.1), (99, 84), (99, 83.9), (200, 230), (200, 169.9)]).T
    assert within_iso_15197(r, p).tolist() == [True, False] * 3


@pytest.mark.parametrize(
    ("reference", "prediction", "zone"),
    [
        (50, 70, "D"),
        (70, 30, "B"),
        (70, 100, "B"),
        (240, 100, "B"),
        (180, 69.9, "E"),
        (179.9, 69, "C"),
        (180.5, 70.5, "B"),
        (130, -1, "C"),
        (129.9, -1, "B"),
        (100, 120, "A"),
        (100, 120.001, "B"),
        (100.1, 1.2 * 100.1, "A"),
    ],
)
def test_a_point_on_a_clarke_line_follows_the_first_rule_that_holds(reference, prediction, zone):
    assert clarke_zones(np.array([reference]), np.array([prediction])).tolist() == [zone]


@pytest.mark.parametrize(("kind", "inside", "side", "vertices"), PARKES)
def test_each_parkes_edge_goes_straight_on_past_the_chart(kind, inside, side, vertices):
    before, last = np.array([vertex.split(",") for vertex in vertices.split()[-2:]], float)
    r, p = (last + np.array([[0.1], [0.5]]) * (last - before)).T
    assert set(parkes_zones(r, p, kind)) == {inside}
    assert set(parkes_zones(r - 0.01 * side, p + 0.01 * side, kind)) == {chr(ord(inside) + 1)}


def test_the_parkes_grid_is_type_1_unless_another_is_asked_for():
    r, p = np.array([140.0]), np.array([190.0])
    assert (parkes_zones(r, p).item(), parkes_zones(r, p, 2).item()) == ("B", "A")
