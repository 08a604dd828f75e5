% The interface of clpBNR's toolkit. Its contractors are this system's solver under other names.
:- module(clpBNR_toolkit, [
    iterate_until/3, mid_split/1, mid_split_one/1,
    taylor_contractor/2, taylor_merged_contractor/2, cf_contractor/2, cf_solve/1, cf_solve/2,
    taylor_solve/1, taylor_solve/2,
    integrate/3, integrate/4, boundary_values/2, boundary_values/3, boundary_values/4,
    lin_minimum/3, lin_maximum/3, lin_minimize/3, lin_maximize/3,
    local_minima/1, local_maxima/1, local_minima/2, local_maxima/2
]).
:- explicit_import.
:- use_module(library(clpBNR)).
:- use_module(library(derivative)).
:- meta_predicate iterate_until(+, 0, 0).

% ---- Splitting and contracting

iterate_until(Count, Test, Contractor) :-
    (   Count =< 0
    ->  true
    ;   call(Contractor),
        (   call(Test)
        ->  true
        ;   Fewer is Count - 1,
            iterate_until(Fewer, Test, Contractor)
        )
    ).

mid_split(X) :-
    (   small(X)
    ->  true
    ;   midpoint(X, Middle),
        ( { X =< Middle } ; { Middle =< X } )
    ).

mid_split_one(Intervals) :-
    map_list_to_pairs(clpBNR:delta, Intervals, Pairs),
    sort(1, @>=, Pairs, [_-Widest|_]),
    mid_split(Widest).

taylor_contractor({Constraints}, clpBNR_toolkit:cf_contractor(Variables, [])) :-
    term_variables(Constraints, Variables),
    { Constraints }.

taylor_merged_contractor(Constraints, Contractor) :- taylor_contractor(Constraints, Contractor).

cf_contractor(Variables, _) :- tighten(Variables).

cf_solve(Contractor) :- solve(Contractor).
cf_solve(Contractor, Digits) :- solve(Contractor, Digits).

taylor_solve(Constraints) :- taylor_contractor(Constraints, Contractor), solve(Contractor).
taylor_solve(Constraints, Digits) :- taylor_contractor(Constraints, Contractor), solve(Contractor, Digits).

% ---- Optima

lin_minimum(Expr, Constraints, Z) :- linear_program(Expr, Constraints), global_minimum(Expr, Z).
lin_maximum(Expr, Constraints, Z) :- linear_program(Expr, Constraints), global_maximum(Expr, Z).
lin_minimize(Expr, Constraints, Z) :- linear_program(Expr, Constraints), global_minimize(Expr, Z).
lin_maximize(Expr, Constraints, Z) :- linear_program(Expr, Constraints), global_maximize(Expr, Z).

linear_program(Expr, {Constraints}) :-
    term_variables(Expr-Constraints, Variables),
    Variables :: real(0, inf),
    { Constraints }.

local_minima(Expr) :- term_variables(Expr, Variables), stationary(Variables, Expr).
local_maxima(Expr) :- local_minima(Expr).

local_maxima(Expr, Constraints) :- local_minima(-Expr, Constraints).

% The conditions of Karush, Kuhn and Tucker.
local_minima(Expr, {Constraints}) :-
    term_variables(Expr-Constraints, Variables),
    { Constraints },
    lagrangian(Constraints, Expr, Lagrangian),
    stationary(Variables, Lagrangian).

lagrangian([], Sum, Sum) :- !.
lagrangian([First|Rest], Sum0, Sum) :- !, lagrangian((First, Rest), Sum0, Sum).
lagrangian((First, Rest), Sum0, Sum) :- !, lagrangian(First, Sum0, Sum1), lagrangian(Rest, Sum1, Sum).
lagrangian(Constraint, Sum, Sum + Factor*Excess) :-
    (   excess(Constraint, Kind, Excess)
    ->  multiplier(Kind, Excess, Factor)
    ;   domain_error(equality_or_inequality, Constraint)
    ).

excess(Left == Right, equality, Left - Right).
excess(Left =:= Right, equality, Left - Right).
excess(Left = Right, equality, Left - Right).
excess(Left =< Right, inequality, Left - Right).
excess(Left >= Right, inequality, Right - Left).

multiplier(equality, _, Factor) :- Factor :: real.
multiplier(inequality, Excess, Factor) :- Factor :: real(0, _), { Factor*Excess == 0 }.

stationary(Variables, Expr) :-
    maplist(clpBNR_toolkit:is_flat(Expr), Variables, Conditions),
    { Conditions }.

is_flat(Expr, X, Slope == 0) :- ( var(X) -> slope(Expr, X, Slope) ; Slope = 0 ).

slope(Expr, X, Slope) :- ( derivative(Expr, X, Found) -> Slope = Found ; domain_error(differentiable, Expr) ).

% ---- Integrals

integrate(F, X, Integral) :- clpBNR:digits(Levels), integrate(F, X, Integral, Levels).

integrate(F, X, Integral, Levels) :-
    grid(X, Levels, Step, Points),
    (   derivative(F, X, Slope), derivative(Slope, X, Curvature)
    ->  true
    ;   Curvature = none
    ),
    maplist(clpBNR_toolkit:area(F, Curvature, X, Step), Points, Areas),
    range(X, [Start, End]),
    maplist(clpBNR_toolkit:edge(F, X), [Start-End, End-Start], Edges),
    append(Edges, Areas, Terms),
    (   has_parameter(F, [X])
    ->  { Integral == sum(Terms) }
    ;   foldl(clpBNR_toolkit:add_range, Terms, 0-0, Lo-Hi),
        Integral :: real(Lo, Hi)
    ),
    '$only_enclosed'.

% A parameter may narrow later, so what depends on one is kept as a constraint, and not as its range now.
has_parameter(Expr, Own) :-
    term_variables(Own, Few),
    term_variables(Own-Expr, All),
    All \== Few.

add_range(Term, Lo0-Hi0, Lo-Hi) :- Before :: real(Lo0, Hi0), bounds(Before + Term, Lo, Hi).

% The true limit may lie up to one float inside the end of the domain.
edge(F, X, End-Other, -Width*OverEdge) :-
    Inner is rational(nexttoward(float(End), float(Other))),
    Outer is rational(End),
    Edge :: real(min(Inner, Outer), max(Inner, Outer)),
    Width :: real(0, abs(Inner - Outer)),
    '$substitute'([X], [Edge], F, OverEdge).

% The midpoint rule with its error term where that is bounded, and else the range over the strip.
area(F, Curvature, X, Step, Start, Area) :-
    Strip :: real(Start, Start + Step),
    '$substitute'([X], [Strip], F-Curvature, OverStrip-Bend),
    (   Bend \== none, ( is_entire(F, X) ; is_bounded(Bend) )
    ->  '$substitute'([X], [Start + Step/2], F, AtMiddle),
        Area = Step*AtMiddle + Step^3/24*Bend
    ;   Area = Step*OverStrip
    ).

% F is smooth in X everywhere, whatever its parameters turn out to be.
is_entire(F, X) :-
    (   ( var(F) ; is_free_of(F, X) )
    ->  true
    ;   ( F = U + V ; F = U - V ; F = U*V )
    ->  is_entire(U, X), is_entire(V, X)
    ;   ( F = -U ; F = exp(U) ; F = sin(U) ; F = cos(U) ; F = U/V, is_free_of(V, X) )
    ->  is_entire(U, X)
    ;   ( F = U**N ; F = U^N ), integer(N), N >= 0
    ->  is_entire(U, X)
    ).

is_free_of(Expr, X) :- has_parameter(X, [Expr]).

% The starts of 2^Levels equal steps over the range of X, exactly.
grid(X, Levels, Step, Points) :-
    must_be(nonneg, Levels),
    range(X, [Lo, Hi]),
    Step is (rational(Hi) - rational(Lo)) rdiv 2^Levels,
    Last is 2^Levels - 1,
    findall(Point, ( between(0, Last, Index), Point is rational(Lo) + Index*Step ), Points).

is_bounded(Expr) :- bounds(Expr, Lo, Hi), -inf < Lo, Hi < inf.

% ---- Ordinary differential equations, by Taylor's series with a remainder of the second order

boundary_values(X, Equations) :- clpBNR:digits(Levels), boundary_values(X, Equations, Levels, _).
boundary_values(X, Equations, Levels) :- boundary_values(X, Equations, Levels, _).

boundary_values(X, Equations, Levels, States) :-
    interval(X),
    maplist(clpBNR_toolkit:equation, Equations, Ys, Slopes, Ends),
    pairs_keys_values(Ends, Initial, Final),
    maplist(clpBNR_toolkit:along([X|Ys], [1|Slopes]), Slopes, Bends),
    grid(X, Levels, Step, Starts),
    last(Starts, LastStart),
    End is LastStart + Step,
    append(Starts, [End], Points),
    maplist(clpBNR_toolkit:state(Ys), Points, States),
    States = [(_, First)|_],
    last(States, (_, Last)),
    maplist(clpBNR_toolkit:equal, First, Initial),
    maplist(clpBNR_toolkit:equal, Last, Final),
    (   maplist(clpBNR_toolkit:is_bounded, Last), \+ maplist(clpBNR_toolkit:is_bounded, First)
    ->  reverse(States, Route)
    ;   Route = States
    ),
    steps(Route, system([X|Ys], Slopes, Bends)),
    '$only_enclosed'.

equation(dV(Y, Slope, Initial, Final), Y, Slope, Initial-Final).

equal(X, Y) :- { X == Y }.

% The rate of change of Expr as each variable changes at its rate.
along([], [], _, 0).
along([X|Xs], [Rate|Rates], Expr, Change) :-
    slope(Expr, X, Slope),
    along(Xs, Rates, Expr, Rest),
    ( Slope == 0 -> Change = Rest ; Change = Slope*Rate + Rest ).

state(Ys, Point, (Point, Values)) :- maplist(clpBNR_toolkit:like, Ys, Values).

like(Y, Value) :- bounds(Y, Lo, Hi), Value :: real(Lo, Hi).

steps([_], _).
steps([(From, Before), (To, After)|Route], System) :-
    System = system([X|Ys], Slopes, Bends),
    Step is To - From,
    Time :: real(min(From, To), max(From, To)),
    Elapsed :: real(min(0, Step), max(0, Step)),
    course(8, Before, Before, Elapsed, Time, System, Course),
    '$substitute'([X|Ys], [From|Before], Slopes, Now),
    '$substitute'([X|Ys], [Time|Course], Bends, Between),
    (   has_parameter(Slopes, [X|Ys])
    ->  Remainders = Between
    ;   maplist(clpBNR_toolkit:like, Between, Remainders)
    ),
    pairs_keys_values(Terms, Now, Remainders),
    maplist(clpBNR_toolkit:advance(Step), Before, Terms, After),
    steps([(To, After)|Route], System).

advance(Step, Before, Slope-Remainder, After) :- { After == Before + Step*Slope + Step^2/2*Remainder }.

% Encloses the solution over one step. A box that Picard's operator maps into itself does; if none is
% found, only the declared ranges of the variables are known.
course(Tries, Guess, Before, Elapsed, Time, System, Course) :-
    System = system([X|Ys], Slopes, _),
    (   Tries > 0, maplist(clpBNR_toolkit:is_bounded, Guess)
    ->  maplist(clpBNR_toolkit:widened, Guess, Box),
        '$substitute'([X|Ys], [Time|Box], Slopes, Rates),
        maplist(clpBNR_toolkit:reached(Elapsed), Before, Rates, Image),
        (   maplist(clpBNR_toolkit:is_inside, Image, Box)
        ->  Course = Image
        ;   Fewer is Tries - 1,
            course(Fewer, Image, Before, Elapsed, Time, System, Course)
        )
    ;   maplist(clpBNR_toolkit:like, Ys, Course)
    ).

widened(X, Wider) :-
    bounds(X, Lo, Hi),
    Margin = (Hi - Lo)/4 + (abs(Lo) + abs(Hi) + 1)/10^9,
    Wider :: real(Lo - Margin, Hi + Margin).

reached(Elapsed, Start, Rate, Value) :- like(Start + Elapsed*Rate, Value).

is_inside(X, Y) :- bounds(X, Lo, Hi), bounds(Y, Least, Most), Least < Lo, Hi < Most.
