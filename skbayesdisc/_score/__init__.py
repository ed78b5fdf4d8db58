"""The terms of the objective: Dirichlet scores, within-bin densities and priors."""
