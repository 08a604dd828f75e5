% The interface of clpBNR on this system's store and solver. docs/clpbnr.md lists what differs.
%
% Nothing here cuts after posting: a cut would have to prove the constraints that it commits to.
:- module(clpBNR, [
    op(700, xfx, ::), op(200, fy, ~), op(500, yfx, and), op(500, yfx, or), op(500, yfx, nand),
    op(500, yfx, nor), op(500, yfx, xor), op(700, xfx, <>), op(700, xfx, <=),
    (::)/2, add_constraint/1, interval/1, interval_degree/2, interval_goals/2, list/1,
    domain/2, range/2, delta/2, midpoint/2, median/2, lower_bound/1, upper_bound/1,
    print_interval/1, print_interval/2, small/1, small/2, real_split_point/3,
    solve/1, solve/2, splitsolve/1, splitsolve/2, absolve/1, absolve/2, enumerate/1,
    global_minimum/2, global_minimum/3, global_maximum/2, global_maximum/3,
    global_minimize/2, global_minimize/3, global_maximize/2, global_maximize/3,
    nb_setbounds/2, partial_derivative/3, clpStatistics/0, clpStatistic/1, clpStatistics/1,
    watch/2, trace_clpBNR/1
]).
:- explicit_import.
:- depth_first(enumerate/1).

% ---- Declarations

Intervals :: Domain :-
    '$declare'(Intervals, Domain, IsDone),
    (   IsDone == 1
    ->  true
    ;   declare(Intervals, Domain)
    ).

% Each member of a list gets its own copy of a domain that leaves something open.
declare(Intervals, Domain) :-
    (   ground(Domain), \+ is_bare_type(Domain)
    ->  members(Intervals, Members),
        restrict(Members, Domain)
    ;   list(Intervals)
    ->  members(Intervals, Members),
        maplist(clpBNR:declare_copy(Domain), Members)
    ;   var(Domain)
    ->  same_domain(Domain, Intervals)
    ;   is_declared(Intervals, Domain)
    ->  true
    ;   restrict([Intervals], Domain)
    ).

declare_copy(Domain, X) :- copy_term(Domain, Own), declare(X, Own).

is_bare_type(real).
is_bare_type(integer).

% The default bounds do not cut an interval that fits the declaration already.
is_declared(X, Domain) :-
    '$domain'(X, Type, Lo, Hi),
    (   Domain == Type
    ->  true
    ;   Domain =.. [Type, L, H],
        is_end(L, Lo),
        is_end(H, Hi)
    ).

is_end(Given, End) :- ( var(Given) -> Given = End ; Given =:= End ).

restrict(Members, Domain) :-
    (   specification(Domain, Type, Lo, Hi)
    ->  { '$bounds'(Lo, Members, Hi) },
        (   Type == integer
        ->  { int(Members) }
        ;   true
        )
    ;   domain_error(interval_domain, Domain)
    ).

same_domain(Domain, X) :-
    (   '$is_real'(X)
    ->  true
    ;   X :: real
    ),
    domain(X, Domain).

specification(boolean, integer, 0, 1).
specification(real, real, Lo, Hi) :- specification(real(_, _), real, Lo, Hi).
specification(integer, integer, Lo, Hi) :- specification(integer(_, _), integer, Lo, Hi).
specification(real(L, H), real, Lo, Hi) :-
    bound(L, -10000000000000000, Lo),
    bound(H, 10000000000000000, Hi).
specification(integer(L, H), integer, Lo, Hi) :-
    bound(L, -72057594037927936, Lo),
    bound(H, 72057594037927935, Hi).
% Text such as "0.50" stands for all that rounds to its digits.
specification([Code|Codes], real, Value - Half, Value + Half) :-
    catch(( atom_codes(Text, [Code|Codes]), atom_number(Text, Number) ), error(_, _), fail),
    \+ sub_atom(Text, _, _, _, e),
    (   sub_atom(Text, _, _, Places, '.')
    ->  true
    ;   Places = 1
    ),
    Value is rationalize(Number),
    Half is 1 rdiv (2*10^Places).

% What constraints can read is rounded outward by them. The rest is Prolog's arithmetic.
bound(Given, Default, Bound) :-
    (   var(Given)
    ->  Given = Default,
        Bound = Default
    ;   ( number(Given) ; '$is_expression'(Given) )
    ->  Bound = Given
    ;   ( Given == inf ; Given == -inf ; Given == +inf )
    ->  Bound = Given
    ;   Bound is Given
    ).

members(Intervals, Members) :- flatten([Intervals], Members).

add_constraint(Constraint) :- { Constraint }.

% ---- Domains

interval(X) :- '$is_real'(X).

list(Term) :- nonvar(Term), ( Term = [_|_] -> true ; Term == [] ).

domain(X, Domain) :-
    '$domain'(X, Type, Lo, Hi),
    (   Type-Lo-Hi == integer-0-1, \+ Domain \= boolean
    ->  Domain = boolean
    ;   Domain =.. [Type, Lo, Hi]
    ).

% A given end is a test: the interval lies within it.
range(X, [Lo, Hi]) :-
    (   var(X), \+ '$is_real'(X)
    ->  X :: real(Lo, Hi)
    ;   ends(X, Least, Most),
        ( var(Lo) -> Lo = Least ; Lo =< Least -> true ; is_excluded(Lo, X < Lo) ),
        ( var(Hi) -> Hi = Most ; Most =< Hi -> true ; is_excluded(Hi, X > Hi) )
    ).

% The end of a domain may be a rational bound that was rounded outward.
is_excluded(End, Beyond) :- rational(End), \+ integer(End), '$is_refuted'(Beyond).

% Fails unless X is an interval or a number.
ends(X, Lo, Hi) :-
    ( number(X) -> true ; '$is_real'(X) ),
    bounds(X, Least, Most),
    Lo is Least,
    Hi is Most.

finite_ends(X, Lo, Hi) :-
    ends(X, Least, Most),
    Lo is max(Least, -1.7976931348623157e308),
    Hi is min(Most, 1.7976931348623157e308).

delta(X, Width) :- ends(X, _, _), Width is delta(X).
midpoint(X, Middle) :- ends(X, _, _), Middle is midpoint(X).
median(X, Median) :- ends(X, _, _), Median is float(median(X)).

lower_bound(X) :- ends(X, Lo, _), pin(X, Lo).
upper_bound(X) :- ends(X, _, Hi), pin(X, Hi).

% A float in a constraint is a thin interval, but an end of a domain is exact. An end that was rounded
% outward may be no solution, and then X keeps the values next to it.
pin(X, End) :-
    (   number(X)
    ->  true
    ;   abs(End) < inf,
        Exact is rational(End),
        (   '$is_refuted'((Exact =< X, X =< Exact))
        ->  Margin is rational(max(abs(End), 1.0e-3) * 1.0e-12)
        ;   Margin = 0
        ),
        Least is Exact - Margin,
        Most is Exact + Margin,
        { Least =< X, X =< Most }
    ).

small(Intervals) :- digits(Digits), small(Intervals, Digits).

small(Intervals, Digits) :-
    members(Intervals, Members),
    Precision is 10.0** -Digits,
    maplist(clpBNR:is_small(Precision), Members).

is_small(Precision, X) :-
    finite_ends(X, Lo, Hi),
    Hi/2.0 - Lo/2.0 =< Precision/2*max(1.0, min(abs(Lo), abs(Hi))).

real_split_point(X, Digits, Point) :-
    \+ small(X, Digits),
    finite_ends(X, Lo, Hi),
    Tries is 2*Digits,
    between(0, Tries, Try),
    Share is 0.5 + (1 - 2*(Try mod 2))*Try/(2.0*Tries + 4),
    Point is Lo*(1 - Share) + Hi*Share,
    \+ { X == Point },
    !.

interval_degree(X, Degree) :- ( number(X) -> Degree = 0 ; '$degree'(X, Degree) ).

interval_goals(X, Goals) :-
    (   domain(X, Domain)
    ->  '$constraints_on'(X, Linked),
        include(clpBNR:mentions(X), Linked, Own),
        (   Own = [First|Rest]
        ->  foldl(clpBNR:conjoin, Rest, First, Constraints),
            Goals = [(X :: Domain, {Constraints})]
        ;   Goals = [X :: Domain]
        )
    ;   Goals = []
    ).

conjoin(Last, Before, (Before, Last)).

mentions(X, Term) :- term_variables(Term, Variables), member(Variable, Variables), Variable == X, !.

print_interval(Term) :- declarations(Term, Shown), format('~W', [Shown, [numbervars(true)]]).
print_interval(Output, Term) :- declarations(Term, Shown), format(Output, '~W', [Shown, [numbervars(true)]]).

declarations(Term, Shown) :-
    term_variables(Term, Variables),
    foldl(clpBNR:declaration, Variables, Declarations, 0, _),
    '$substitute'(Variables, Declarations, Term, Shown).

declaration(X, Shown, Number, Next) :-
    (   domain(X, Domain)
    ->  atom_concat('V', Number, Name),
        Shown = (Name :: Domain),
        Next is Number + 1
    ;   Shown = X,
        Next = Number
    ).

nb_setbounds(X, [Lo, Hi]) :-
    ( compound(Lo), Lo \== -inf -> bounds(Lo, Least, _) ; Least = Lo ),
    ( compound(Hi) -> bounds(Hi, _, Most) ; Most = Hi ),
    '$impose_for_good'(X, Least, Most),
    ( number(Least), Least > -inf -> { Lo =< X } ; true ),
    ( number(Most), Most < inf -> { X =< Hi } ; true ).

% ---- Search

digits(Digits) :- current_prolog_flag(clpBNR_default_precision, Digits).

solve(Intervals) :- '$solve'(Intervals, []).

% Proved roots are refined in full anyway, and only the default precision lets a region end.
solve(Intervals, Options) :- ( integer(Options) -> '$solve'(Intervals, []) ; '$solve'(Intervals, Options) ).

splitsolve(Intervals) :- digits(Digits), splitsolve(Intervals, Digits).

splitsolve(Intervals, Digits) :-
    must_be(integer, Digits),
    '$solve'(Intervals, [precision(10.0** -Digits), merge(false)]).

absolve(Intervals) :- tighten(Intervals).
absolve(Intervals, _) :- tighten(Intervals).

enumerate(Intervals) :- members(Intervals, Members), label(Members).

label([]).
label([X|Xs]) :-
    (   var(X), '$domain'(X, Type, Lo, Hi)
    ->  label(Type, X, Lo, Hi)
    ;   true
    ),
    label(Xs).

label(real, _, _, _).
label(integer, X, Lo, Hi) :-
    (   \+ integer(Lo)
    ->  throw(error(instantiation_error, context(enumerate/1, 'an integer needs a lower bound to count from')))
    ;   integer(Hi)
    ->  between(Lo, Hi, Value)
    ;   between(Lo, inf, Value)
    ),
    X = Value.

global_minimum(Expr, Z) :- digits(Digits), optimum(min, range, Expr, Z, Digits).
global_maximum(Expr, Z) :- digits(Digits), optimum(max, range, Expr, Z, Digits).
global_minimize(Expr, Z) :- digits(Digits), optimum(min, point, Expr, Z, Digits).
global_maximize(Expr, Z) :- digits(Digits), optimum(max, point, Expr, Z, Digits).
global_minimum(Expr, Z, Digits) :- optimum(min, range, Expr, Z, Digits).
global_maximum(Expr, Z, Digits) :- optimum(max, range, Expr, Z, Digits).
global_minimize(Expr, Z, Digits) :- optimum(min, point, Expr, Z, Digits).
global_maximize(Expr, Z, Digits) :- optimum(max, point, Expr, Z, Digits).

% An interval that is given for the optimum constrains the search.
optimum(Sense, Leave, Expr, Z, Digits) :-
    must_be(integer, Digits),
    (   '$is_real'(Z)
    ->  { Z == Expr },
        '$optimise'(Z, _, Sense, 10.0** -Digits, Leave)
    ;   '$optimise'(Expr, Z, Sense, 10.0** -Digits, Leave)
    ).

partial_derivative(Expr, X, Derivative) :- derivative:derivative(Expr, X, Derivative).

% ---- Statistics and tracing

clpStatistics :-
    findall(Name-Count, counter(Name, Count), Counts),
    '$propagation'(_, _, _, reset),
    nb_setval('$clpBNR_start', Counts).

clpStatistics(Statistics) :- findall(Statistic, clpStatistic(Statistic), Statistics).

clpStatistic(Statistic) :-
    counter(Name, Now),
    (   nb_current('$clpBNR_start', Counts), memberchk(Name-Start, Counts)
    ->  Count is Now - Start
    ;   Count = Now
    ),
    Statistic =.. [Name, Count].
clpStatistic(node_count(Count)) :- '$propagation'(_, _, Count, keep).
clpStatistic(max_iterations(Longest/Limit)) :-
    '$propagation'(_, Longest, _, keep),
    current_prolog_flag(clpBNR_iteration_limit, Limit).

counter(userTime, Seconds) :- statistics(cputime, Seconds).
counter(inferences, Count) :- statistics(inferences, Count).
counter(narrowingOps, Count) :- '$propagation'(Count, _, _, keep).

% The command line's --trace does this job.
watch(_, _).
trace_clpBNR(State) :- ( var(State) -> State = false ; must_be(boolean, State) ).
