"""Learning what a user wants from their answers to "which of these two?": Bayesian preference elicitation.

Notation, with m goals that vary:

    z       an option's regrets, from 0 (the best in the table) to 1 (the worst)     (m,); rows of Z
    θ       a particle: weights w on the simplex, a rising curve g per goal, and an exponent q
    L_θ(z)  its loss, or negative utility: the L_q norm of the w_j g_j(z_j)          (particles, options)
    s_θ     its scale: its loss of the table's median option, less that of the best  (particles,)
    d       the margin of an answer "a rather than b": (L_θ(b) - L_θ(a)) / s_θ       (particles, answers)
    σ, ε    the noise scale and the lapse rate

The likelihood of an answer is logistic (Bradley and Terry), with lapses:

    P(a rather than b | θ) = ε + (1 - 2ε) / (1 + exp(-d / σ))

`prior` draws the particles. `posterior` resamples them by their likelihood, and ranks options by expected loss.
`questions` chooses the next pair by an acquisition function, and `answers` makes the records that are stored.
"""
