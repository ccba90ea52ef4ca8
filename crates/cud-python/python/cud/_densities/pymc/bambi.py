"""The variables of a Bambi model, as Bambi itself reports them."""

from typing import Any

import pytensor.tensor as pt
from bambi.utils import get_aliased_name


def model_and_variables(bambi_model: Any) -> tuple[Any, dict[str, Any]]:
    """Its PyMC model, and the graphs to report by name."""
    if not bambi_model.built:
        bambi_model.build()
    backend = bambi_model.backend
    model = backend.model

    # Bambi leaves out its helpers, and the parameters that have an entry for each row.
    offsets = {f"{each.name}_offset" for each in model.deterministics}
    variables = {
        each.name: each
        for each in model.free_RVs + model.deterministics
        if each.name not in offsets and "__obs__" not in model.named_vars_to_dims.get(each.name, ())
    }

    # It samples the intercept at the means of the predictors, and reports it at 0.
    for built in backend.distributional_components.values():
        part = built.component
        if part.intercept_term and part.common_terms and bambi_model.center_predictors:
            name = get_aliased_name(part.intercept_term)
            intercept = model[name]
            terms = [model[get_aliased_name(term)] for term in part.common_terms.values()]

            slopes = pt.concatenate([term.reshape((-1, intercept.size)) for term in terms])
            at_means = pt.dot(built.design_matrix_without_intercept.mean(axis=0), slopes)
            variables[name] = intercept - at_means.reshape(intercept.shape, ndim=intercept.ndim)
    return model, variables
