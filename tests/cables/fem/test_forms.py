"""Our element under scikit-fem's own bases and forms, and our assembly against them."""

import numpy as np
import pytest
import skfem
from skfem.models.poisson import laplace, mass

import earthreturn as er
from earthreturn.cables.fem.assembly import CurvedMapping, element_matrices, gather
from earthreturn.cables.fem.element import Hierarchical, quadrature
from earthreturn.cables.fem.solve import whole_mesh


def poisson_error(element, refinements):
    """The L2 error for u = sin πx · sin πy on the unit square, and the solution at one point."""
    basis = skfem.Basis(skfem.MeshTri().refined(refinements), element)

    def exact(x):
        return np.sin(np.pi * x[0]) * np.sin(np.pi * x[1])

    load = skfem.LinearForm(lambda v, w: 2 * np.pi**2 * exact(w.x) * v).assemble(basis)
    u = skfem.solve(*skfem.condense(laplace.assemble(basis), load, D=basis.get_dofs()))
    square = skfem.Functional(lambda w: (w.u - exact(w.x)) ** 2).assemble(basis, u=u)
    return np.sqrt(square), (basis.probes(np.array([[0.3], [0.45]])) @ u).item()


@pytest.mark.parametrize("order", [1, 2, 5, 6])
def test_the_element_converges_at_its_order(order):
    coarse, fine = (poisson_error(Hierarchical(order), n)[0] for n in (2, 3))
    assert np.log2(coarse / fine) == pytest.approx(order + 1, abs=0.25)


def test_the_element_spans_what_scikit_fem_s_own_does():
    ours, theirs = (poisson_error(x, 2) for x in (Hierarchical(4), skfem.ElementTriP4()))
    assert ours == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("order", [2, 5])
def test_our_assembly_is_that_of_the_forms(order):
    # Magnetic soil that carries waves, so that the mesh has a perfectly matched layer.
    case = er.load_case("example:flat").replace(soil=[er.Layer(1e4, mu_r=3, eps_r=10)])
    mesh = whole_mesh(case, np.array([3e6]), 1e-2, np.zeros(0, complex))
    assert mesh.stretch is not None and mesh.bends.any()
    basis = skfem.Basis(
        mesh.topology, Hierarchical(order), CurvedMapping(mesh), quadrature=quadrature(order)
    )
    sx, sy = mesh.stretch.T[..., None]
    mu_r = np.array([part.mu_r for part in mesh.parts])[mesh.region, None]

    @skfem.BilinearForm(dtype=complex)
    def stiffness(u, v, _):
        return (sy / sx * u.grad[0] * v.grad[0] + sx / sy * u.grad[1] * v.grad[1]) / mu_r

    stretched_mass = skfem.BilinearForm(lambda u, v, _: sx * sy * u * v, dtype=complex)
    ours = [blocks.whole() for blocks in element_matrices(mesh, basis.dofs)]
    for form, local in zip((stiffness, stretched_mass), ours, strict=True):
        expected = form.assemble(basis)
        difference = (gather(local, basis.element_dofs.T, basis.N) - expected).tocoo()
        scale = np.sqrt(np.abs(expected.diagonal()))
        assert (
            np.abs(difference.data) < 1e-9 * scale[difference.row] * scale[difference.col]
        ).all()


def test_the_curved_map_gives_a_core_its_area():
    case = er.load_case("example:flat")
    mesh = whole_mesh(case, np.array([50.0]), 1e-2, np.zeros(0, complex))
    in_core = np.array([part.name == "A.core" for part in mesh.parts])[mesh.region]
    basis = skfem.Basis(
        mesh.topology, Hierarchical(1), CurvedMapping(mesh), 14, np.flatnonzero(in_core)
    )
    radius = case.designs[case.cables[0].design].rings[0].radius
    assert mass.assemble(basis).sum() == pytest.approx(np.pi * radius**2, rel=1e-8)
