"""A structure learner and a policy searcher, as a user would write them."""


class BestSingleArc:
    def learn_structure(self, state):
        pairs = [(p, c) for p in state.nodes for c in state.nodes if p != c]
        best = max(
            pairs, key=lambda e: state.family_score(e[1], [e[0]]) - state.family_score(e[1], [])
        )
        state.set_edges([best])


class BestSingleCut:
    def search_policies(self, state):
        for name in state.cutpoints:

            def objective(cut, name=name):
                state.set_cutpoints(name, [cut])
                return state.objective()

            state.set_cutpoints(name, [max(state.midpoints(name), key=objective)])
