"""The fitted network: plain data that transforms, scores, samples and exports."""
