import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from paths import DATA
from scipy import sparse

from foldline.continuation import InputError
from foldline.continuation.readers import read_system
from foldline.continuation.systems import numerics_of

FILES = DATA / "ode"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "m.ode").write_text(text, "utf-8")
        return read_system(tmp_path / "m.ode")

    return read


def at_start(system):
    return system.field(system.start_values, system.parameters)


def test_each_kind_of_declaration():
    system = read_system(FILES / "features.ode")
    assert system.variables == ("V", "w", "z")
    assert system.parameters == {"Gain": 1.5, "leak": 0.25, "Bias": -0.1, "k": 2}
    assert_array_equal(system.start_values, [0.3, -0.2, 1])
    drive = 1 / (1 + math.exp(-0.9)) - 0.5
    assert_allclose(at_start(system), [0.025 + drive, math.sqrt(0.3), 0], atol=1e-15)
    assert system.observe(system.start_values, system.parameters) == {"P.E.": pytest.approx(0.13)}
    assert [numerics_of(system).spelling(name) for name in ("GAIN", "v", "p.e.", "Q")] == [
        "Gain",
        "V",
        "P.E.",
        "Q",
    ]
    assert numerics_of(system).default_span("Gain") == (0, 4)
    assert numerics_of(system).default_span("leak") == (0, 4)
    assert numerics_of(system).default_span("Bias") != (0, 4)


def test_arrays_blocks_sums_and_shifts():
    system = read_system(FILES / "arrays.ode")
    assert system.variables == ("u0", "u1", "u2", "u3", "u4", "a1", "b1", "a2", "b2")
    assert_allclose(at_start(system), [-0.06, 0.2, 0.25, 0.75, 1.25, 0.5, 0.25, 0.5, 0.5])


def test_operators_bind_as_in_xppaut():
    values = at_start(read_system(FILES / "precedence.ode"))
    assert_allclose(values, [1, -4, 1, 0, 0, 1, 3, 1, 3, -388, 2, 4])


@pytest.mark.parametrize("path", sorted(FILES.glob("*.ode")), ids=lambda path: path.stem)
def test_the_jacobian_agrees_with_differences(path):
    system = read_system(path)
    x = system.start_values + 0.013
    exact = system.jacobian(x, system.parameters)
    assert_allclose(exact, system._differences(x, system.parameters), atol=1e-7)


def test_a_table_is_interpolated_and_continued_straight(read):
    system = read("par a=1\ntable w % 3 0 2 a*t^2\nx'=w(x)")
    points = np.array([[-1], [0.5], [1.5], [3.5]])
    assert_allclose(system.code.field.at_many(points, {"a": 2.0}).ravel(), [-2, 1, 5, 17])


@pytest.mark.parametrize(
    ("ends", "sums"), [("even", [212, 321]), ("per", [213, 321]), ("0", [210, 321])]
)
def test_a_convolution_treats_its_ends_as_told(read, ends, sums):
    text = (
        f"table w % 3 0 2 10^t\nspecial k=conv({ends},3,1,w,u0)\nu[0..2]'=k([j])\nu[0..2](0)=[j+1]"
    )
    assert_allclose(at_start(read(text))[:2], sums)


@pytest.mark.parametrize(
    "special", ["fconv(0,2,1,w,u0,v0,f)", "fmmult(2,2,m,u0,v0,f)", "fsparse(2,2,m,to,u0,v0,f)"]
)
def test_a_special_sum_may_apply_a_function_to_each_link(read, special):
    system = read(
        "table w % 3 0 2 1\ntable m % 4 0 3 1\ntable to % 4 0 3 mod(t,2)\nf(a,b)=a+10*b\n"
        f"special k={special}\nu[0..1]'=k([j])\nv[0..1]'=0\ninit u0=1,u1=2,v0=3,v1=4"
    )
    assert_allclose(at_start(system)[:2], [63, 83])


def test_wiener_names_are_noise_and_leave_the_field(read):
    system = read("wiener u,v\npar s=2\nx'=-x+s*sqrt(x)*v\ny'=u+3*v\naux q=x+u\ninit x=4")
    assert_array_equal(system.field(np.array([-1.0, 0]), system.parameters), [1, 0])
    assert_array_equal(system.noise(system.start_values, system.parameters), [[0, 4], [1, 3]])
    assert system.observe(system.start_values, system.parameters) == {"q": 4}


def test_what_only_aux_uses_does_not_block_the_file(read):
    system = read("x'=1\nf=sin(t)\naux a=f\naux b=delay(x,1)\naux c=int{exp(-t)#x}\naux d=2*x")
    assert list(system.observe(system.start_values, {})) == ["d"]


def test_starting_values_may_be_formulas(read):
    system = read("par a=3\nx'=0\ny'=0\nz'=0\nx(0)=2*a+t\ny(0)=x+ran(1)\ninit z")
    assert_array_equal(system.start_values, [6, 6.5, 0])


def test_keywords_can_be_names_and_comments_can_follow(read):
    system = read("p = 2 # two\nd = 3\nb '= p*d*i  # \\\npar i = 5, n=1\nd\nnonsense")
    assert_array_equal(at_start(system), [30])


@pytest.mark.slow
def test_ten_thousand_variables_have_a_sparse_jacobian(read):
    system = read("par a=1\nu0=0\nu10001=0\nu[1..10000]'=u[j-1]-2*u[j]+u[j+1]+a*exp(u[j])")
    jacobian = system.jacobian(system.start_values, system.parameters)
    assert sparse.isspmatrix_csc(jacobian)
    assert jacobian.nnz == 29998
    assert_array_equal(jacobian.diagonal(), -1)


def test_a_huge_jacobian_is_taken_by_differences(read):
    system = read("u[1..900]'=sum(0,899)of(shift(u1,i')^2)-u[j]\ninit u[1..900]=1")
    assert system.code.jacobian is None
    assert_allclose(system.jacobian(system.start_values, {}), 2 - np.eye(900), rtol=1e-6)


def test_doubling_functions_are_refused(read):
    doubling = "".join(f"f{k + 1}(x)=f{k}(f{k}(x))\n" for k in range(40))
    with pytest.raises(InputError, match="limit of 20,000 calls"):
        read(f"f0(x)=sin(x)\n{doubling}x'=f40(x)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y'=delay(x,1)", "2: delay: a delay differential equation"),
        ("markov z 2\n{0} {1}\n{1} {0}", "2: markov: a Markov chain"),
        ("y'=int[.5]{exp(-t)#x}", "2: int: a Volterra"),
        ("y(t)=1+int{x}", r"2: y\(t\): a Volterra"),
        ("y(t+1)=y", r"2: y\(t\+1\): this is a map"),
        ("@ total=1, METH=Disc", "2: @ meth=discrete: this is a map"),
        ("f=t^2\ny'=f", "3: explicit time"),
        ("global 1 x {x=0}", "2: a global event"),
        ("0=x+y^3\nsolv y=1", "2: 0=…: an algebraic constraint"),
        ("y'=ran(1)", "2: random numbers"),
        ("export {x} {y}", "2: export: .*external C code"),
        ("table w w.tab\ny'=w(x)", "2: the table 'w' cannot be read"),
        ("#include more.ode", "2: 'more.ode': cannot read"),
        ("par n=3\ny'=sum(0,n)of(x)", "3: the range of a sum must be constant"),
        ("y'=shift(x,5)", "2: a shift of 'x' by 5 leaves its array"),
        ("par X=1", "2: 'X' is declared twice, first on line 1"),
        ("par a=1,5", "2: .*decimals are written with a point"),
        ("init xx=1", "2: unknown variable 'xx'; did you mean 'x'"),
        ("aux a=x\ny'=a", "3: 'a' is an aux quantity"),
        ("f(u)=f(u)\ny'=f(x)", "2: 'f' calls itself"),
        ("f(u)=u\ny'=f(x,x)", "3: 'f' takes 1 argument, not 2"),
        ("a=b\nb=a", "3: 'b' depends on itself"),
        ("y'=1+\\\n2\nz'=q", "4: unknown name 'q'"),
        ("y'=if(x)then(1)", "2: expected 'else'"),
        ("y'=9^9^9^9^9", "2: .*too large"),
        ("%[1..2]\ny[j]'=0", "2: this block is not closed"),
        ("y[1..99999999]'=0", "2: the array is longer than the limit"),
        ("%[1..99999]\na[j]=0\nb[j]=0\nc[j]=0\n%", "5: written out, the file passes the limit"),
        ("y'=sum(1,1e9)of(x)", "2: written out, the formulas pass the limit"),
        ("y'=sum(1,9999)of(sum(1,9999)of(sum(1,1e7)of(x)))", "2: written out"),
        ("".join(f"f{k}(u)=f{k + 1}(u)\n" for k in range(500)) + "y'=f0(x)", r"\d+: nested deeper"),
    ],
    ids=lambda value: value[:30],
)
def test_each_refusal_gives_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"m\.ode:{message}"):
        read(f"x'=-x\n{text}\ndone\n")
