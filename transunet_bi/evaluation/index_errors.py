"""How the errors of a chosen brittleness index go together along a trace."""

from torch import Tensor

from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, BrittlenessIndex
from transunet_bi.physics.elastic import properties_of


def index_error_correlation(evidence: Evidence, index: BrittlenessIndex) -> ErrorCorrelation:
    """`Evidence.error_correlation`, with the size and the persistence of this index's errors for those of E/λ."""
    if index == E_OVER_LAMBDA:
        return evidence.error_correlation

    def error(logged: Tensor, estimate: Tensor) -> Tensor:
        return index.ln(index.values(logged)) - index.ln(index.values(estimate))

    between = evidence.error_correlation.between
    errors = []
    for well in evidence.left_out:
        assert well.estimate is not None
        errors.append(error(well.logged, well.estimate)[well.scored])
    if errors:
        return ErrorCorrelation.along_traces(between, errors, evidence.survey.stacks.axis.interval)
    prior_model = evidence.prior_model
    for held_out in prior_model.held_out:
        prior = prior_model.held_out_prior(held_out).mean
        errors.append(error(properties_of(held_out.ln_elastic), properties_of(prior))[held_out.complete])
    return ErrorCorrelation.along_traces(between, errors, prior_model.interval)
