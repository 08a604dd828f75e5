% A small building site has four workers and one crane. Some jobs can be done quickly by many hands,
% or slowly by few. How soon can it be finished?

site(project([
    activity(dig,     [mode(3, [workers-3]), mode(5, [workers-2])], [footing, drains]),
    activity(drains,  [mode(4, [workers-2])], [paving]),
    activity(footing, [mode(2, [workers-3, crane-1])], [frame]),
    activity(frame,   [mode(4, [workers-4, crane-1]), mode(6, [workers-2, crane-1])], [roof, walls]),
    activity(roof,    [mode(3, [workers-2, crane-1])], []),
    activity(walls,   [mode(3, [workers-3]), mode(5, [workers-2])], []),
    activity(paving,  [mode(3, [workers-1])], [])
], [resource(workers, 4), resource(crane, 1)])).

:- site(_Site), project_plan(_Site, Plan, _End), minimize(_End, Days).
