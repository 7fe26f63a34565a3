# The settings of `transunet-bi predict` and scripts/predict.py. Override any of them on the command line:
#
#   transunet-bi predict model=run survey=survey.yaml out=result inlines=[100,120]
defaults:
  - _self_

model: ??? # the `out` folder of `train`
survey: ??? # the survey file
out: ??? # the folder to write
inlines: null # [first, last] to invert; null takes all
crosslines: null # [first, last] to invert; null takes all
uncertainty: true # also write P10 and P90 volumes
outputs: [] # more volumes, such as [vp, poisson_ratio, brittle_probability]
index: e_over_lambda # for the cutoff, maps and sweet spots; or rickman, e_rho, e_over_poisson, m_over_lambda
brittle_cutoff: null # the index from which rock counts as brittle; null takes the run's: the top third of its logs
background: null # an earlier result whose low frequencies replace the survey's low-frequency model
device: auto # cpu, cuda, or auto for a GPU where there is one
precision: auto # float, int8, or auto for a fast one that suits the survey's size and the processor
cluster: null # run on Dask: local, or tcp://host:port
figures:
  inlines: [] # up to three for the sections; with no lines, they pass through the first sweet spot and the wells
  crosslines: [] # up to three
  brittleness: null # [low, high] of its colours; null spans the result and its error bars
  youngs_modulus: null # [low, high] in GPa
  density: null # [low, high] in g/cm³
seed: 0 # the same inputs and seed give the same results
overwrite: false # replace a finished result
