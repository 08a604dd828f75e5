% The global constraints of library(clpfd). Those without a propagator of their own are written out in others.
:- module(clpfd_globals, [
    all_different/1, all_distinct/1, sum/3, scalar_product/4, element/3, tuples_in/2, circuit/1,
    global_cardinality/2, global_cardinality/3, lex_chain/1, chain/2, automaton/3, automaton/8,
    cumulative/1, cumulative/2, serialized/2, disjoint2/1, transpose/2
]).
:- explicit_import.
:- use_module(library(clpfd)).

all_different(Xs) :- '$fd_different'(Xs).
all_distinct(Xs) :- '$fd_distinct'(Xs).
circuit(Xs) :- '$fd_circuit'(Xs).
element(Index, Xs, X) :- '$fd_element'(Index, Xs, X).
tuples_in(Tuples, Relation) :- '$fd_tuples'(Tuples, Relation).
scalar_product(Factors, Xs, Relation, Expression) :- '$fd_scalar_product'(Factors, Xs, Relation, Expression).

sum(Xs, Relation, Expression) :-
    must_be(list, Xs),
    ones(Xs, Ones),
    '$fd_scalar_product'(Ones, Xs, Relation, Expression).

ones([], []).
ones([_|Xs], [1|Ones]) :- ones(Xs, Ones).

chain(Xs, Relation) :-
    Xs ins inf..sup,
    must_be(ground, Relation),
    (   memberchk(Relation, [#=, #<, #=<, #>, #>=])
    ->  neighbours(Xs, clpfd:Relation)
    ;   domain_error(chain_relation, Relation)
    ).

neighbours([], _).
neighbours([X|Xs], Goal) :- neighbours(Xs, X, Goal).

neighbours([], _, _).
neighbours([Y|Ys], X, Goal) :- call(Goal, X, Y), neighbours(Ys, Y, Goal).

each_pair([], _).
each_pair([X|Xs], Goal) :- maplist(call(Goal, X), Xs), each_pair(Xs, Goal).

lex_chain(Lists) :-
    must_be(list(list), Lists),
    neighbours(Lists, clpfd_globals:in_order).

in_order(Xs, Ys) :-
    interleaved(Xs, Ys, Pairs),
    '$fd_lexical'(Pairs).

interleaved([], [], []).
interleaved([X|Xs], [Y|Ys], [X, Y|Pairs]) :- interleaved(Xs, Ys, Pairs).

transpose(Rows, Columns) :-
    must_be(list(list), Rows),
    (   Rows = [First|_]
    ->  columns(First, Rows, Columns)
    ;   Columns = []
    ).

columns([], Rows, []) :- maplist(==([]), Rows).
columns([_|Others], Rows, [Column|Columns]) :-
    firsts(Rows, Column, Rests),
    columns(Others, Rests, Columns).

firsts([], [], []).
firsts([[X|Rest]|Rows], [X|Xs], [Rest|Rests]) :- firsts(Rows, Xs, Rests).

% ---- Counting

global_cardinality(Xs, Pairs) :- global_cardinality(Xs, Pairs, []).

global_cardinality(Xs, Pairs, Options) :-
    must_be(list(pair), Pairs),
    must_be(list, Options),
    pairs_keys_values(Pairs, Keys, Counts),
    must_be(list(integer), Keys),
    (   is_set(Keys) -> true ; domain_error(gcc_unique_key_pairs, Pairs) ),
    list_to_fdset(Keys, Set),
    Xs ins Set,
    length(Xs, Length),
    Counts ins 0..Length,
    sum(Counts, #=, Length),
    maplist('$fd_count'(Xs), Keys, Counts),
    % Implied, and it prunes where the counts are themselves among the items.
    scalar_product(Keys, Counts, #=, Total),
    sum(Xs, #=, Total),
    (   memberchk(cost(Cost, Matrix), Options)
    ->  maplist(clpfd_globals:cost_of(Keys), Xs, Matrix, Costs),
        sum(Costs, #=, Cost)
    ;   true
    ).

cost_of(Keys, X, Row, Cost) :-
    element(Index, Keys, X),
    element(Index, Row, Cost).

% ---- Scheduling and packing

cumulative(Tasks) :- cumulative(Tasks, []).

cumulative(Tasks, Options) :-
    must_be(list, Tasks),
    must_be(list, Options),
    (   Options == []
    ->  Limit = 1
    ;   Options = [limit(Limit)]
    ->  must_be(integer, Limit)
    ;   domain_error(cumulative_options_empty_or_limit, Options)
    ),
    task_operands(Tasks, Operands),
    '$fd_cumulative'([Limit|Operands]).

task_operands([], []).
task_operands([Task|Tasks], [Start, Duration, Demand|Operands]) :-
    must_be(nonvar, Task),
    (   Task = task(Start, Duration, End, Demand, _) -> true ; type_error(task, Task) ),
    Duration #> 0,
    Demand #>= 0,
    End #= Start + Duration,
    task_operands(Tasks, Operands).

serialized(Starts, Durations) :-
    must_be(list(nonneg), Durations),
    pairs_keys_values(Tasks, Starts, Durations),
    Starts ins inf..sup,
    each_pair(Tasks, clpfd_globals:apart).

apart(Start1-Duration1, Start2-Duration2) :-
    Start1 + Duration1 #=< Start2 #\/ Start2 + Duration2 #=< Start1.

disjoint2(Rectangles) :-
    must_be(list(compound), Rectangles),
    maplist(clpfd_globals:rectangle, Rectangles, Boxes),
    each_pair(Boxes, clpfd_globals:disjoint).

rectangle(Rectangle, Box) :-
    Rectangle =.. [_|Box],
    (   Box = [_, _, _, _] -> true ; type_error(rectangle, Rectangle) ),
    Box ins inf..sup.

disjoint([X1, W1, Y1, H1], [X2, W2, Y2, H2]) :-
    X1 + W1 #=< X2 #\/ X2 + W2 #=< X1 #\/ Y1 + H1 #=< Y2 #\/ Y2 + H2 #=< Y1.

% ---- Automata

automaton(Signature, Nodes, Arcs) :- automaton(Signature, _, Signature, Nodes, Arcs, [], [], _).

% Each step is a row of a table: the state before, the symbol, the state after, and the number of the arc.
automaton(Sequence, Template, Signature, Nodes, Arcs, Counters, Initials, Finals) :-
    maplist(must_be(list), [Signature, Nodes, Arcs, Counters, Initials]),
    (   var(Sequence) -> Sequence = Signature ; must_be(list, Sequence) ),
    findall(Node, clpfd_globals:node(Nodes, Arcs, Node), Named),
    sort(Named, States),
    findall(N, ( member(source(Node), Nodes), nth1(N, States, Node) ), Sources),
    findall(N, ( member(sink(Node), Nodes), nth1(N, States, Node) ), Sinks),
    arc_rows(Arcs, States, Counters, 1, Rows, Updates),
    steps(Signature, First, Last, Steps, Taken),
    element(_, Sources, First),
    element(_, Sinks, Last),
    tuples_in(Steps, Rows),
    (   Counters == []
    ->  Finals = []
    ;   foldl(clpfd_globals:count_step(Template-Counters-Updates), Sequence, Taken, Initials, Finals)
    ).

node(Nodes, _, Node) :- member(End, Nodes), arg(1, End, Node).
node(_, Arcs, Node) :- member(Arc, Arcs), ( arg(1, Arc, Node) ; arg(3, Arc, Node) ).

arc_rows([], _, _, _, [], []).
arc_rows([Arc|Arcs], States, Counters, Number, [[Before, Symbol, After, Number]|Rows], [Update|Updates]) :-
    (   Arc = arc(From, Symbol, To)
    ->  Update = Counters
    ;   Arc = arc(From, Symbol, To, Update)
    ->  true
    ;   domain_error(automaton_arc, Arc)
    ),
    once(nth1(Before, States, From)),
    once(nth1(After, States, To)),
    Next is Number + 1,
    arc_rows(Arcs, States, Counters, Next, Rows, Updates).

steps([], State, State, [], []).
steps([Symbol|Symbols], Before, Last, [[Before, Symbol, After, Arc]|Steps], [Arc|Arcs]) :-
    steps(Symbols, After, Last, Steps, Arcs).

count_step(Pattern, Item, Arc, Before, After) :-
    copy_term_nat(Pattern, Item-Before-Updates),
    transpose(Updates, ByCounter),
    maplist(clpfd_globals:chosen(Arc), ByCounter, After).

chosen(Index, Expressions, Value) :-
    maplist(clpfd:(#=), Values, Expressions),
    element(Index, Values, Value).
