% Requirements that must hold for all tolerances, and the designs that no other beats.
:- module(robust, [for_all/3, pareto/2]).

:- meta_predicate for_all(?, 0, ?), pareto(0, ?).
:- depth_first(for_all/3).
:- depth_first(pareto/2).

% The goal runs on stand-ins for the design, so that it sees none of the design's constraints and adds none.
for_all(Vars, Goal, Claim) :-
    '$for_all_open'(Vars, Goal, Claim, Design, Given, Collector),
    \+ (   '$for_all_enter'(Collector, Design, StandIns),
           copy_term_nat(Given, Copies),
           append(Design, Given, Reals),
           append(StandIns, Copies, Substitutes),
           '$substitute'(Reals, Substitutes, for_all(Vars, Goal, Claim), Call),
           Call = for_all(_, OwnGoal, _),
           call(OwnGoal),
           '$for_all_add'(Collector, StandIns, Call),
           fail
       ),
    '$for_all_close'(Collector, Design).

pareto(Goal, Costs) :-
    must_be(list_or_partial_list, Costs),
    term_variables(Goal-Costs, Answer),
    findall(Ranges-Answer, robust:costed(Goal, Costs, Ranges), Pairs),
    '$unbeaten'(Pairs, Front),
    member(Answer, Front).

costed(Goal, Costs, Ranges) :-
    call(Goal),
    must_be(list, Costs),
    maplist(robust:cost, Costs, Values),
    tighten(Values),
    maplist(robust:range, Values, Ranges).

cost(Cost, Value) :-
    (   number(Cost)
    ->  Value = Cost
    ;   var(Cost), \+ '$is_real'(Cost)
    ->  throw(error(instantiation_error, context(pareto/2, 'each answer must give every cost a value')))
    ;   { Value == Cost }
    ).

range(Value, Lo-Hi) :- bounds(Value, Lo, Hi).
