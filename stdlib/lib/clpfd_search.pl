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

% Bound is `none`, or below(Bag, Cost) while the bag holds the least cost so far.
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

branch(X, Way, _) :-
    '$fd_branch'(X, Way, 0).
branch(X, Way, Bound) :-
    '$fd_branch'(X, Way, 1),
    improve(Bound).

improve(none).
improve(below(Bag, Cost)) :-
    '$bag_kept'(Bag, none, Least),
    (   Least == none -> true ; '$fd_less'(Cost, Least) ).

% The solutions of least cost come first, then those of the next cost, and so on.
optimise([], Xs, Strategy) :-
    search(Xs, Strategy, none).
optimise([Expression|Costs], Xs, Strategy) :-
    '$fd_equal'(Cost, Expression),
    least(Cost, Xs, Strategy, Least),
    (   Cost = Least,
        optimise(Costs, Xs, Strategy)
    ;   '$fd_less'(Least, Cost),
        optimise([Cost|Costs], Xs, Strategy)
    ).

% Branch and bound. A bound that held in the left branch is imposed again in the right one.
least(Cost, Xs, Strategy, Least) :-
    '$bag_open'(_, Bag),
    \+ (   search(Xs, Strategy, below(Bag, Cost)),
           must_be(integer, Cost),
           improve(below(Bag, Cost)),
           '$bag_keep'(Bag, Cost),
           fail
       ),
    '$bag_close'(Bag, [Least], []).
