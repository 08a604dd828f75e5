% The search of library(clpfd). A strategy is the numbers that '$fd_choose'/4 and '$fd_branch'/3 take.
:- module(clpfd_search, [indomain/1, label/1, labeling/2]).
:- explicit_import.
:- depth_first((indomain/1, label/1, labeling/2)).

indomain(X) :- label([X]).

label(Xs) :-
    '$fd_finite'(Xs),
    search(Xs, strategy(0, 0, step), none).

labeling(Options, Xs) :-
    must_be(list, Options),
    '$fd_finite'(Xs),
    read_options(Options, Options, Selection, Order, Branching, Costs),
    default(Selection, leftmost),
    default(Order, up),
    default(Branching, step),
    selection(Selection, Choice),
    way(Branching, Order, Way),
    optimise(Costs, Xs, strategy(Choice, Way, Branching)).

read_options([], _, _, _, _, []).
read_options([Option|Options], All, Selection, Order, Branching, Costs) :-
    (   var(Option)
    ->  instantiation_error(Option)
    ;   Option = min(Cost)
    ->  Costs = [Cost|Later]
    ;   Option = max(Gain)
    ->  Costs = [-Gain|Later]
    ;   selection(Option, _)
    ->  set_option(Selection, Option, All), Costs = Later
    ;   way(step, Option, _)
    ->  set_option(Order, Option, All), Costs = Later
    ;   way(Option, up, _)
    ->  set_option(Branching, Option, All), Costs = Later
    ;   domain_error(labeling_option, Option)
    ),
    read_options(Options, All, Selection, Order, Branching, Later).

set_option(Setting, Option, All) :-
    (   var(Setting)
    ->  Setting = Option
    ;   Setting == Option
    ->  domain_error(nonrepeating_labeling_options, All)
    ;   domain_error(consistent_labeling_options, All)
    ).

default(Setting, Default) :-
    (   var(Setting) -> Setting = Default ; true ).

selection(leftmost, 0).
selection(ff, 1).
selection(ffc, 2).
selection(min, 3).
selection(max, 4).

way(step, Order, Way) :- end(Order, Way).
way(enum, Order, Way) :- end(Order, Way).
way(bisect, Order, Way) :- end(Order, End), Way is End + 2.

end(up, 0).
end(down, 1).

% Bound says what else prunes: see prune/1.
search(Xs, Strategy, Bound) :-
    Strategy = strategy(Choice, Way, Branching),
    '$fd_choose'(Xs, Choice, Open, X),
    (   Open == []
    ->  true
    ;   Branching == enum
    ->  search([X], strategy(0, Way, step), Bound),
        search(Open, Strategy, Bound)
    ;   branch(X, Way, Bound),
        search(Open, Strategy, Bound)
    ).

branch(X, Way, Bound) :-
    '$fd_branch'(X, Way, 0),
    (   Bound = oracle(_, _) -> prune(Bound) ; true ).
branch(X, Way, Bound) :-
    '$fd_branch'(X, Way, 1),
    prune(Bound).

prune(none).
prune(oracle(Number, Xs)) :- '$fd_consult'(Number, Xs).
prune(below(Bag, Cost, Known, Deadline)) :-
    is_in_time(Deadline),
    '$bag_kept'(Bag, Known, Least),
    below(Least, Cost).

below(Least, Cost) :- ( Least == none -> true ; '$fd_less'(Cost, Least) ).

% Time is counted in the machine's work, so that every run takes the same course.
is_in_time(Deadline) :- ( Deadline == none -> true ; '$fd_work'(Work), Work < Deadline ).

optimise([], Xs, Strategy) :- search(Xs, Strategy, none).
optimise([Cost|Costs], Xs, Strategy) :- by_cost(Cost, Costs, Xs, Strategy).

% The solutions of least cost come first, then those of the next cost, and so on. Where the least was hard
% to find, so is a solution that has it, and conflict learning says which branches hold none.
by_cost(Expression, Costs, Xs, Strategy) :-
    '$fd_equal'(Cost, Expression),
    least(Cost, Xs, Strategy, none, 50000, Least, Method),
    Least \== none,
    (   Cost = Least,
        (   Costs == [], Method == learning
        ->  '$fd_oracle'(Xs, Oracle),
            search(Xs, Strategy, Oracle)
        ;   optimise(Costs, Xs, Strategy)
        )
    ;   '$fd_less'(Least, Cost),
        by_cost(Cost, Costs, Xs, Strategy)
    ).

% Branch and bound and conflict learning take turns, each turn longer than the last, until one of them ends.
least(Cost, Xs, Strategy, Known, Calls, Least, Method) :-
    (   Calls == none -> Deadline = none ; '$fd_work'(Now), Deadline is Now + Calls ),
    branch_and_bound(Cost, Xs, Strategy, Known, Deadline, Found),
    (   is_in_time(Deadline)
    ->  Least = Found, Method = labeling
    ;   '$fd_learn'([Cost|Xs], Found, Calls, Better, IsOptimal)
    ->  (   IsOptimal =:= 1
        ->  Least = Better, Method = learning
        ;   More is 3 * Calls,
            least(Cost, Xs, Strategy, Better, More, Least, Method)
        )
    ;   least(Cost, Xs, Strategy, Found, none, Least, Method)
    ).

% The bag holds the least cost so far. A bound that a left branch finds is imposed in the right ones.
branch_and_bound(Cost, Xs, Strategy, Known, Deadline, Least) :-
    '$bag_open'(_, Bag),
    \+ (   below(Known, Cost),
           search(Xs, Strategy, below(Bag, Cost, Known, Deadline)),
           must_be(integer, Cost),
           '$bag_keep'(Bag, Cost),
           fail
       ),
    '$bag_close'(Bag, Found, []),
    (   Found = [Better] -> Least = Better ; Least = Known ).
