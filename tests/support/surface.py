"""The public names, each as the API reference writes it."""

import inspect

import brownie_petersen as bp

MODULES = {"bp": bp} | {
    f"bp.{n}": getattr(bp, n) for n in ("io", "growth", "design", "classic", "plot")
}
RESULTS = (
    "MLE",
    "DataError",
    "FitWarning",
    "Reconciled",
    "GrowthFit",
    "Refits",
    "Allocation",
    "MonteCarlo",
    "ClosedForm",
)


def written(prefix, name):
    if name in RESULTS:
        return f"{prefix}.{name}"
    signature = inspect.signature(
        getattr(MODULES[prefix], name).__init__
        if inspect.isclass(getattr(MODULES[prefix], name))
        else getattr(MODULES[prefix], name)
    )
    bare = [
        p.replace(annotation=p.empty)
        for p in signature.parameters.values()
        if p.name != "self" and (name, p.name) != ("Study", "others")
    ]
    return f"{prefix}.{name}{inspect.Signature(bare)}"


def public():
    return [
        (prefix, name)
        for prefix, module in MODULES.items()
        for name in module.__all__
        if not inspect.ismodule(getattr(module, name))
    ]
