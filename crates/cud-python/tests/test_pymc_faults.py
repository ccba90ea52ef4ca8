"""Models that once crashed the interpreter, or gave a wrong value in silence."""

import tracemalloc

import numpy as np
import pymc as pm
import pymc.dims
import pytensor
import pytensor.tensor as pt
import pytest
import scipy.linalg
import scipy.sparse
import threadpoolctl
from pytensor.graph import Apply, Op
from pytensor.raise_op import Assert

import cud


def black_box(perform):
    """A model whose log-density is an Op in Python, with the gradient of a standard normal."""

    class BlackBox(Op):
        def make_node(self, x):
            return Apply(self, [x], [x.type()])

        def perform(self, node, inputs, outputs):
            outputs[0][0] = np.asarray(perform(inputs[0]))

        def grad(self, inputs, gradients):
            return [-inputs[0] * gradients[0]]

    with pm.Model() as model:
        pm.Potential("p", BlackBox()(pm.Flat("x")))
    return model


def assert_means(fit, **exact):
    table = fit.summary([])
    for name, mean in exact.items():
        assert abs(table.loc[name, "mean"] - mean) < 4.5 * table.loc[name, "mcse"] + 1e-5, name


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_an_op_in_python_may_keep_state_use_the_stack_and_raise():
    work = np.empty(2000)
    limit = [np.inf]
    blas_threads = set()

    def perform(x):
        if x > limit[0]:
            raise KeyError("a bug in the user's solver")
        if x > 3 and not blas_threads:
            scipy.linalg.lu_factor(np.eye(300))
            blas_threads.update(each["num_threads"] for each in threadpoolctl.threadpool_info())
        work[:] = x
        return -np.square(work, out=work).mean() / 2

    compiled = cud.compile(black_box(perform))
    one, two = (cud.sample(compiled, steps=64, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.draws["x"], two.draws["x"])
    assert blas_threads == {1}

    limit[0] = 2
    with pytest.raises(KeyError, match="user's solver"):
        cud.sample(compiled)


def test_a_shape_that_changes_is_named_and_a_nan_spoils_only_its_row():
    with pm.Model() as model:
        a = pm.Normal("a")
        pm.Normal("y", a, 1, observed=[1.0, 2.0])
        pm.Deterministic("residual", np.array([1, np.nan, 2]) - a)
        both = a - np.arange(2)
        pm.Deterministic("positive", both[both > 0])

    with pytest.raises(ValueError, match="shape of positive changes"):
        cud.sample(model, steps=64)
    with pytest.warns(cud.CudWarning, match=r"residual\[1\] is not finite"):
        fit = cud.sample(model, var_names=["a", "residual"])
    assert_means(fit, **{"a": 1, "residual[2]": 1})
    assert list(fit.summary()["mean"].isna()) == [False, False, True, False]


def test_a_kink_at_the_start_and_an_angle_are_sampled():
    with pm.Model():
        p = pm.Normal("p", 0, 3, shape=2)
        distance = pm.math.sqrt(((p - np.array([[0.0, 0], [4, 0], [0, 4]])) ** 2).sum(1))
        pm.Normal("d", distance, 0.2, observed=[2.2, 3.1, 2.3])
        pm.VonMises("angle", 0.5, 1)
        fit = cud.sample()

    assert np.allclose(fit.summary()["mean"][:2], [1.29, 1.87], atol=0.01)
    assert_means(fit, angle=0.34851)


def test_a_compiled_model_owns_its_data_dense_or_sparse():
    x = np.linspace(1, 2, 200_000)
    design = pytensor.shared(scipy.sparse.csr_matrix(np.ones((3, 1))))
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("slope") * x, 1, observed=2 * x)
        level = pytensor.sparse.structured_dot(design, pm.Flat("level", shape=(1, 1)))
        pm.Normal("z", level, 1, observed=[[1.0], [2], [6]])

    compiled = cud.compile(model)
    x *= 2
    assert_means(cud.sample(compiled, steps=64), **{"slope": 2, "level[0, 0]": 3})


@pytest.mark.filterwarnings("ignore:.*hit a wall")
def test_an_assertion_that_fails_rejects_the_point_and_leaks_nothing():
    with pm.Model() as model:
        x = pm.Normal("x", initval=1)
        spread = pt.cumsum(x * np.ones(2000))
        pm.Potential("p", 1e-20 * (Assert()(spread, x > 0) * pt.cumsum(spread)).sum())
    compiled = cud.compile(model)

    tracemalloc.start()
    fit = cud.sample(compiled, steps=256)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert_means(fit, x=np.sqrt(2 / np.pi))
    assert held < 5e6


def test_bad_data_are_named():
    with pm.Model() as model:
        rate = pm.Exponential("rate", 1, shape=2)
        pm.Gamma("waits", 2, rate[pm.Data("group", [0, 1])], observed=pm.Data("seen", [1.0, 2]))
    compiled = cud.compile(model)

    with pytest.raises(ValueError, match="the term of waits"):
        cud.sample(compiled.with_data(seen=[1.0, -2]))
    with pytest.raises(IndexError, match="out of bounds"):
        compiled.with_data(group=[1, 2])


def means(model):
    return cud.sample(model).summary()["mean"]


def test_a_sum_of_many_terms_is_sampled():
    with pm.Model() as model:
        pm.Normal("y", sum(pm.Normal(f"b{at}") for at in range(33)), 1, observed=34)

    assert means(model).to_numpy() == pytest.approx(1, abs=1e-3)


def test_new_data_reach_named_dimensions_and_sparse_matrices():
    with pm.Model(coords={"row": range(3)}) as named:
        y = pymc.dims.Data("Y", np.array([1.0, 2, 3]), dims="row")
        pymc.dims.Normal("y", pymc.dims.Normal("u"), 1, observed=y, dims="row")
    assert means(cud.compile(named).with_data(Y=[10.0, 20, 30]))["u"] == pytest.approx(15)

    with pm.Model() as sparse:
        x = pm.Data("X", scipy.sparse.csr_matrix([[1.0]]))
        mean = pytensor.sparse.structured_dot(x, pm.Normal("u").reshape((1, 1)))
        pm.Normal("y", mean, 1, observed=[[5.0]])
    doubled = cud.compile(sparse).with_data(X=scipy.sparse.csr_matrix([[2.0]]))
    assert means(doubled)["u"] == pytest.approx(2)


def test_new_coords_reach_a_dimension_that_no_data_have():
    with pm.Model(coords={"g": ["a", "b", "c"]}) as model:
        u = pm.Normal("u", dims="g")
        pm.Normal("y", u[pm.Data("G", [0, 1, 2])], 1, observed=pm.Data("Y", [1.0, 2, 3]))
    compiled = cud.compile(model)

    fewer = compiled.with_data(G=[0, 1], Y=[10.0, 20], coords={"g": ["b", "c"]})
    assert means(fewer).to_dict() == pytest.approx({"u[b]": 5, "u[c]": 10})
    assert model.coords["g"] == ("a", "b", "c") and model.dim_lengths["g"].eval() == 3

    with pytest.raises(ValueError, match="coords must name"):
        compiled.with_data(coords={"h": [1]})
    with model:
        pm.Normal("later")
    with pytest.raises(ValueError, match=r"gained \['later'\]"):
        compiled.with_data(Y=[0.0, 0, 0])


def test_a_transform_that_cuts_a_prior_off_is_named():
    with pm.Model() as model:
        cut = pm.Normal("cut", transform=pm.distributions.transforms.log, initval=1)
        pm.HalfNormal("whole")
    compiled = cud.compile(model)

    with pytest.warns(cud.CudWarning, match="the prior of cut does not integrate"):
        cud.sample(compiled, evidence=True)
    with pytest.raises(ValueError, match=r"initvals, cut.* outside its support"):
        cud.sample(compiled, initvals={cut: -1})
