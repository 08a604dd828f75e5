% Linear sums for library(clpq) and library(clpr), and reading an expression as one.
%
% A variable's attribute is unknown(X, Field, Key, Definition, Records). Key is a plain variable that orders
% unknowns. Definition is `free`, or a sum of free unknowns. A sum is sum(Constant, Terms), whose terms are
% Key-(Unknown*Factor) in the order of their keys. All numbers in it are exact.
:- module(linear_sums, [unknown/3, linear/3, add/4, scaled/3, current/2, exact/2, shown/3, comparison/4]).
:- explicit_import.

unknown(Field, X, Unknown) :-
    (   get_attr(X, linear_store, Known)
    ->  Unknown = Known,
        (   arg(2, Known, Field) -> true ; permission_error('mix CLP(Q) variables with', 'CLP(R) variables:', X) )
    ;   Unknown = unknown(X, Field, _, free, []),
        put_attr(X, linear_store, Unknown)
    ).

% Fails if the expression is not linear yet, and gives `undefined` if it has no value.
linear(Field, Expression, Sum) :-
    (   var(Expression)
    ->  unknown(Field, Expression, Unknown),
        value(Unknown, Sum)
    ;   number(Expression)
    ->  exact(Expression, Value),
        Sum = sum(Value, [])
    ;   compound(Expression),
        Expression =.. [Name|Arguments],
        length(Arguments, Arity),
        function(Name, Arity)
    ->  maplist(linear_sums:linear(Field), Arguments, Sums),
        (   memberchk(undefined, Sums) -> Sum = undefined ; apply(Name, Sums, Sum) )
    ;   atom_concat(clp, Field, Library),
        atom_concat(Library, '_expression', Type),
        type_error(Type, Expression)
    ).

function(Name, 1) :- memberchk(Name, [+, -, abs, sin, cos, tan, exp]).
function(Name, 2) :- memberchk(Name, [+, -, *, /, rdiv, min, max, pow, exp, ^, **]).

apply(+, [A], A) :- !.
apply(-, [A], Sum) :- !, scaled(A, -1, Sum).
apply(+, [A, B], Sum) :- !, add(A, 1, B, Sum).
apply(-, [A, B], Sum) :- !, add(A, -1, B, Sum).
apply(*, [A, B], Sum) :- !, ( A = sum(K, []) -> scaled(B, K, Sum) ; B = sum(K, []), scaled(A, K, Sum) ).
apply(Name, [A, B], Sum) :-
    memberchk(Name, [/, rdiv]),
    !,
    B = sum(K, []),
    (   K =:= 0 -> Sum = undefined ; Reciprocal is 1 rdiv K, scaled(A, Reciprocal, Sum) ).
apply(Name, [A, sum(K, [])], Sum) :-
    memberchk(Name, [pow, exp, ^, **]),
    !,
    (   K =:= 1
    ->  Sum = A
    ;   A = sum(Base, []),
        (   integer(K), K < 0 -> evaluated((1 rdiv Base) ^ -K, Sum) ; evaluated(Base ^ K, Sum) )
    ).
apply(Name, Sums, Sum) :-
    maplist(linear_sums:constant, Sums, Values),
    Expression =.. [Name|Values],
    evaluated(Expression, Sum).

constant(sum(Value, []), Value).

evaluated(Expression, Sum) :-
    (   catch(Number is Expression, error(evaluation_error(_), _), fail)
    ->  exact(Number, Value), Sum = sum(Value, [])
    ;   Sum = undefined
    ).

exact(Number, Value) :- Value is rationalize(Number).

shown(q, Value, Value).
shown(r, Value, Float) :- Float is float(Value).

value(Unknown, Sum) :-
    Unknown = unknown(_, _, Key, Definition, _),
    (   Definition == free -> Sum = sum(0, [Key-(Unknown*1)]) ; current(Definition, Sum) ).

% The same sum in the unknowns that are free now.
current(sum(Constant, Terms), Sum) :-
    partition(linear_sums:is_free, Terms, Free, Defined),
    foldl(linear_sums:add_term, Defined, sum(Constant, Free), Sum).

is_free(_-(unknown(_, _, _, Definition, _)*_)) :- Definition == free.

add_term(_-(Unknown*Factor), Before, After) :-
    value(Unknown, Sum),
    add(Before, Factor, Sum, After).

scaled(Sum, Factor, Scaled) :- add(sum(0, []), Factor, Sum, Scaled).

% The first sum plus a multiple of the second.
add(sum(A, As), Factor, sum(B, Bs), sum(C, Cs)) :-
    C is A + Factor * B,
    (   Factor =:= 0 -> Cs = As ; merge(Bs, As, Factor, Cs) ).

merge([], As, _, As).
merge([Key-(Unknown*B)|Bs], As, Factor, Cs) :-
    (   As = [First|Others], First = Earlier-_, Earlier @< Key
    ->  Cs = [First|Rest],
        merge([Key-(Unknown*B)|Bs], Others, Factor, Rest)
    ;   (   As = [Same-(_*A)|Others], Same == Key -> true ; A = 0, Others = As ),
        C is A + Factor * B,
        (   C =:= 0 -> Cs = Rest ; Cs = [Key-(Unknown*C)|Rest] ),
        merge(Bs, Others, Factor, Rest)
    ).

% A relation of a sum to zero, as people write it: the first variable alone with its sign, a number on the right.
comparison(Field, Relation, Sum, Comparison) :-
    Sum = sum(_, [_-(_*Leading)|_]),
    Scale is 1 rdiv Leading,
    scaled(Sum, Scale, sum(Constant, [_-(unknown(X, _, _, _, _)*_)|Terms])),
    foldl(linear_sums:written(Field), Terms, X, Left),
    Negated is -Constant,
    shown(Field, Negated, Right),
    (   Leading < 0, memberchk(Relation-Turned, [(<)-(>), (=<)-(>=)]) -> true ; Turned = Relation ),
    Comparison =.. [Turned, Left, Right].

written(Field, _-(unknown(X, _, _, _, _)*Factor), Left, Expression) :-
    Size is abs(Factor),
    (   Size =:= 1 -> Term = X ; shown(Field, Size, Number), Term = Number*X ),
    (   Factor > 0 -> Expression = Left+Term ; Expression = Left-Term ).
