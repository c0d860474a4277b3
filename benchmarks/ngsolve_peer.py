"""The same field problem in NGSolve, written from the equations and sharing no code with ours."""

import ngsolve as ng
import numpy as np

MU_0 = 4e-7 * np.pi


class Peer:
    """Assembled once, and factorised anew at each frequency.

    `materials` gives each region's (conductivity, mu_r); `conductors` lists the metal regions.
    """

    def __init__(self, mesh: ng.Mesh, materials: dict, conductors: list[str], order: int) -> None:
        self.space = space = ng.H1(mesh, order=order, dirichlet="outer", complex=True)
        sigma = mesh.MaterialCF({name: value[0] for name, value in materials.items()})
        mu_r = mesh.MaterialCF({name: value[1] for name, value in materials.items()})
        u, v = space.TnT()
        dx = ng.dx(bonus_intorder=2)
        self.stiffness = ng.BilinearForm(ng.grad(u) * ng.grad(v) / (MU_0 * mu_r) * dx).Assemble()
        self.mass = ng.BilinearForm(sigma * u * v * dx).Assemble()
        self.loads = [
            ng.LinearForm(sigma * v * ng.dx(name, bonus_intorder=2)).Assemble().vec
            for name in conductors
        ]
        one = ng.GridFunction(ng.H1(mesh, order=order, complex=True))
        one.vec.FV().NumPy()[: mesh.nv] = 1
        self.conductance = [load.InnerProduct(one.vec, conjugate=False) for load in self.loads]
        self._matrix = self.stiffness.mat.CreateMatrix()
        self._inverse = None

    def impedance(self, frequency: float, keep_ordering: bool = True) -> np.ndarray:
        """Z in Ω/m: the inverse of the currents that unit voltage gradients drive."""
        s = 2j * np.pi * frequency
        self._matrix.AsVector().data = self.stiffness.mat.AsVector() + s * self.mass.mat.AsVector()
        if self._inverse is None or not keep_ordering:
            self._inverse = self._matrix.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
        else:
            self._inverse.Update()  # Keeps the ordering, as a careful user would.
        potential, admittance = self.loads[0].CreateVector(), np.diag(self.conductance)
        for column, load in enumerate(self.loads):
            potential.data = self._inverse * load
            for row, other in enumerate(self.loads):
                admittance[row, column] -= s * other.InnerProduct(potential, conjugate=False)
        return np.linalg.inv(admittance)
