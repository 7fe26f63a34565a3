# Lightning's trainer, and the optimiser.
max_steps: 1000 # steps of the optimiser; the time of training is about proportional to them
epochs: null # passes over a fixed set (data.samples); training ends after these or after max_steps
optimizer: muon # or adam
learning_rate: 0.004 # its peak
decay: true # warm the learning rate up, then lower it to zero
precision: auto # bf16, float32, or auto for bf16 where the processor is fast at it
devices: 1 # GPUs, or CPU processes where there are none; they share each batch through DDP
checkpoint_steps: 200 # steps between validations, and between the checkpoints that a stopped run resumes from
