import numpy as np
import pytest
from scipy import sparse
from systems import bratu, laplacian, points, values

from foldline.continuation import find_states, from_function, read_system, trace_diagram
from foldline.continuation.linalg.sparse import SparseLinearization
from foldline.continuation.systems import numerics_of

BRATU_FOLD = 3.513830719


@pytest.mark.slow
def test_the_bratu_fold_converges_at_second_order():
    diagrams = [trace_diagram(bratu(n - 1), "p", (0.5, 4)) for n in (250, 500, 1000)]
    (coarse,), (middle,), (fine,) = (points(diagram, "fold") for diagram in diagrams)
    errors = BRATU_FOLD - np.array([coarse, middle, fine])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([2, 2], abs=0.01)
    assert (4 * fine - middle) / 3 == pytest.approx(BRATU_FOLD, abs=1e-9)


@pytest.mark.slow
def test_differences_find_the_pattern_themselves():
    exact, differenced = (trace_diagram(bratu(250, given), "p", (2, 4)) for given in (True, False))
    assert points(differenced, "fold") == pytest.approx(points(exact, "fold"), abs=1e-10)
    assert numerics_of(bratu(250, False)).family("p").equations.differences.groups.max() == 2


@pytest.mark.parametrize("peak", [0, 50, 3e3, 1e6])
def test_leading_eigenvalues_agree_with_dense_ones(peak):
    x = np.linspace(0, 1, 300)
    matrix = laplacian(300) + sparse.diags_array(
        peak * np.exp(-np.sqrt(peak) * (x - 0.5) ** 2 * 50)
    )
    linear = SparseLinearization(0 * x, matrix.tocsc(), 0 * x)
    dense = np.linalg.eigvalsh(matrix.toarray())
    assert linear.stability().unstable == (dense > 0).sum()
    value, vector = linear.mode(0)
    assert value == pytest.approx(dense[-1], rel=1e-8)
    assert np.linalg.norm(matrix @ vector - value * vector) < 1e-6 * np.linalg.norm(value * vector)


@pytest.mark.slow
def test_hopf_points_of_a_reaction_diffusion_system():
    second = laplacian(110, closed=True)

    def field(z, p):
        x, y = z.reshape(2, -1)
        reaction = p["p"] * x - x * x * y
        return np.append(0.01 * second @ x + 2 - x - reaction, 0.005 * second @ y + reaction)

    system = from_function(field, np.repeat([2, 1], 110), {"p": 2})
    diagram = trace_diagram(system, "p", (1, 5.5), cycles=False)
    expected = 5 - 0.015 * np.linalg.eigvalsh(second.toarray())[:-3:-1]
    assert points(diagram, "hopf") == pytest.approx(expected, abs=1e-8)


def test_a_large_system_keeps_its_total():
    second = laplacian(300, closed=True)
    system = from_function(lambda u, p: second @ u, np.linspace(1, 2, 300), {})
    np.testing.assert_allclose(values(find_states(system).stable), np.full((1, 300), 1.5))


@pytest.mark.slow
def test_ten_thousand_unknowns():
    diagram = trace_diagram(bratu(10_000), "p", (0, 4))
    assert points(diagram, "fold") == pytest.approx([BRATU_FOLD], abs=3e-8)
    assert diagram.complete and set(diagram.branches[0].unstable) == {0, 1}


def oscillating_medium(folder, cells):
    """All its modes have one frequency. It oscillates as a whole, with radius √p and period π."""
    path = folder / "medium.ode"
    path.write_text(
        f"par p=1\nnumber d={(cells + 1) ** 2 / 100}\nx0=x1\ny0=y1\n"
        f"x{cells + 1}=x{cells}\ny{cells + 1}=y{cells}\n"
        f"x[1..{cells}]'=(p-x[j]^2-y[j]^2)*x[j]-2*y[j]+d*(x[j-1]-2*x[j]+x[j+1])\n"
        f"y[1..{cells}]'=(p-x[j]^2-y[j]^2)*y[j]+2*x[j]+d*(y[j-1]-2*y[j]+y[j+1])\n"
        f"init x[1..{cells}]=.5\n"
    )
    return read_system(path)


@pytest.mark.slow
@pytest.mark.parametrize("cells", [25, 110])
def test_the_cycle_of_a_large_system_and_its_leading_multipliers(tmp_path, cells):
    states = find_states(oscillating_medium(tmp_path, cells))
    cycle = next(state for state in states.states if state.from_start)
    assert (cycle.period, cycle.maximum["x1"]) == pytest.approx((np.pi, 1), rel=1e-6)
    rates = np.sort(np.linalg.eigvalsh(laplacian(cells, closed=True).toarray()))[::-1] / 100
    leading = np.array(cycle.orbit.multipliers)[:3, 0]
    assert leading == pytest.approx(np.exp(np.pi * rates[:3]), abs=1e-4)


@pytest.mark.slow
def test_modes_of_one_frequency_do_not_shorten_the_steps(tmp_path):
    diagram = trace_diagram(oscillating_medium(tmp_path, 110), "p", (-1, 0.05), cycles=False)
    assert points(diagram, "hopf") == pytest.approx([0], abs=1e-9)
    assert diagram.branches[0].parameter.size < 100


@pytest.mark.parametrize("across", [0.1, -0.4])
def test_a_cluster_of_eigenvalues_is_stable(across):
    """The second chain is not diagonally dominant."""
    n = 1000
    matrix = sparse.diags_array(
        [across, 0.3, -1.0, 0.3, across], offsets=range(-2, 3), shape=(n, n)
    ) - 0.05 * sparse.eye_array(n)
    assert np.linalg.eigvalsh(matrix.toarray()).max() < 0
    system = from_function(lambda u, p: 1 + matrix @ u, np.ones(n), {}, jacobian=lambda *_: matrix)
    assert len(find_states(system).stable) == 1
