"""Each outside solver run on a model file, as its users would run it."""

import importlib.util
import os
import re
import shutil
import subprocess

import pytest

SOLVERS = ("highs", "scip", "cbc", "glpk", "gurobi", "cplex")
PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}
PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex"}
COMMERCIAL = ("gurobi", "cplex")


def is_installed(solver):
    if solver in PROGRAMS:
        return shutil.which(PROGRAMS[solver]) is not None
    if importlib.util.find_spec(PACKAGES[solver]) is None:
        return False
    if solver == "gurobi":
        import gurobipy

        try:
            gurobipy.Env(params={"OutputFlag": 0}).close()
        except gurobipy.GurobiError:  # The bundled licence expires.
            return False
    return True


def require(solver):
    if not is_installed(solver):
        required = solver not in COMMERCIAL and os.environ.get("J40COMPILE_REQUIRE_TOOLS")
        (pytest.fail if required else pytest.skip)(f"{solver} is not installed, or does not start")


def solve_file(solver, model):
    """The solution file, and the objective that the solver itself reports."""
    require(solver)
    solution = model.with_name(f"{solver}.sol")
    return solution, globals()[f"_{solver}"](str(model), str(solution))


def _highs(model, solution):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(model) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.run()
    highs.writeSolution(solution, 0)
    return highs.getObjectiveValue()


def _scip(model, solution):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(model)
    scip.setParam("limits/gap", 1e-6)
    scip.optimize()
    scip.writeBestSol(solution)
    return scip.getObjVal()


def _cbc(model, solution):
    log = _run("cbc", model, "solve", "solution", solution)
    assert not re.search(r"###|Bad image|No match|[1-9]\d* errors", log), log
    found = re.findall(r"Objective value: +(\S+)|Optimal - objective value (\S+)", log)
    return float("".join(found[-1])) if found else None


def _glpk(model, solution):
    kind = "--lp" if ".lp" in model else "--freemps"
    log = _run("glpsol", kind, model, "-w", solution, "-o", solution + ".txt")
    assert "warning" not in log, log
    with open(solution) as file:  # noqa: PTH123
        return float(next(line for line in file if line.startswith("s ")).split()[-1])


def _gurobi(model, solution):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(model, env) as gurobi:
        gurobi.Params.MIPGap = 1e-7
        gurobi.optimize()
        gurobi.write(solution)
        return gurobi.ObjVal


def _cplex(model, solution):
    import cplex

    with cplex.Cplex() as solver:
        solver.set_results_stream(None)
        solver.read(model)
        solver.parameters.mip.tolerances.mipgap.set(1e-7)
        solver.solve()
        solver.solution.write(solution)
        return solver.solution.get_objective_value()


def _run(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
