% Tolerances, preferred values, vectors and matrices, and tables of parts.
:- module(engineering, [
    op(650, xfx, +-),
    within/2, tolerance/3,
    e_series/2, e_values/4, e_value/4, e_nearest/3,
    vector/2, vec_add/3, vec_sub/3, vec_scale/3, dot/3, cross/3, norm/2, distance/3,
    matrix/3, identity/2, mat_transpose/2, mat_add/3, mat_scale/3, mat_vec/3, mat_mul/3,
    determinant/2, rotation/2,
    csv_table/2, csv_table/3, table_column/3, table_row/2
]).

% ---- Tolerances

within(X, Range) :-
    (   nonvar(Range), Range = +-(Nominal, Tolerance)
    ->  true
    ;   throw(error(type_error(tolerance, Range), context(within/2, 'write 100 +- 5% or 100 +- 0.1')))
    ),
    (   nonvar(Tolerance), Tolerance = percent(Percent)
    ->  tolerance(X, Nominal, Percent)
    ;   between_ends(X, Nominal - Tolerance, Nominal + Tolerance)
    ).

% With a positive nominal value each end mentions it once, so intervals give the true range.
tolerance(X, Nominal, Percent) :-
    Low = Nominal*(1 - Percent/100),
    High = Nominal*(1 + Percent/100),
    (   bounds(Nominal, Least, _), number(Least), Least >= 0
    ->  between_ends(X, Low, High)
    ;   between_ends(X, min(Low, High), max(Low, High))
    ).

% Lowered when it runs, so that constant ends fold to exact bounds.
between_ends(X, Low, High) :- { Low =< X, X =< High }.

% ---- The E series of IEC 60063

e_series(Series, Decade) :-
    hundredths(Series, Hundredths),
    scaled(Hundredths, 1 rdiv 100, Decade).

e_values(Series, Lo, Hi, Values) :-
    hundredths(Series, Hundredths),
    positive(Lo, Least),
    positive(Hi, Most),
    decade_below(Least, 1, Decade),
    decades(Decade, Hundredths, Least, Most, Values).

e_value(Series, Lo, Hi, X) :-
    e_values(Series, Lo, Hi, Values),
    { one_of(X, Values) }.

% Nearest by ratio, as the series are geometric. A tie goes to the smaller.
e_nearest(Series, Number, Value) :-
    positive(Number, Target),
    Lo is Target rdiv 10,
    Hi is Target*10,
    e_values(Series, Lo, Hi, Values),
    nearest(Values, Target, Value).

nearest([Below, Above|Values], Target, Value) :-
    (   Below*Above >= Target*Target
    ->  Value = Below
    ;   nearest([Above|Values], Target, Value)
    ).

positive(Expression, Number) :-
    Value is Expression,
    (   Value > 0
    ->  Number is rationalize(Value)
    ;   domain_error(positive_number, Expression)
    ).

decade_below(Number, Guess, Decade) :-
    (   Guess > Number
    ->  Lower is Guess rdiv 10,
        decade_below(Number, Lower, Decade)
    ;   Guess*10 =< Number
    ->  Higher is Guess*10,
        decade_below(Number, Higher, Decade)
    ;   Decade = Guess
    ).

decades(Decade, Hundredths, Least, Most, Values) :-
    (   Decade > Most
    ->  Values = []
    ;   scaled(Hundredths, Decade rdiv 100, All),
        in_range(All, Least, Most, Values, Rest),
        Next is Decade*10,
        decades(Next, Hundredths, Least, Most, Rest)
    ).

scaled([], _, []).
scaled([Number|Numbers], Factor, [Value|Values]) :-
    Value is Number*Factor,
    scaled(Numbers, Factor, Values).

in_range([], _, _, Rest, Rest).
in_range([Value|Values], Least, Most, Kept, Rest) :-
    (   Value >= Least, Value =< Most
    ->  Kept = [Value|More]
    ;   Kept = More
    ),
    in_range(Values, Least, Most, More, Rest).

hundredths(Series, Values) :-
    must_be(atom, Series),
    downcase_atom(Series, Name),
    (   series(Name, Finest, Step)
    ->  finest(Finest, All),
        every(All, Step, 0, Values)
    ;   throw(error(domain_error(e_series, Series), context(_, 'the series are e3, e6, e12, e24, e48, e96 and e192')))
    ).

% Each series is every so many values of the finest one with as many digits.
series(e3, e24, 8).
series(e6, e24, 4).
series(e12, e24, 2).
series(e24, e24, 1).
series(e48, e192, 4).
series(e96, e192, 2).
series(e192, e192, 1).

finest(e24, [100, 110, 120, 130, 150, 160, 180, 200, 220, 240, 270, 300,
             330, 360, 390, 430, 470, 510, 560, 620, 680, 750, 820, 910]).
finest(e192, Values) :-
    findall(Value, ( between(0, 191, Index), e192(Index, Value) ), Values).

% The standard rounds 10^(Index/192) to three digits, but has 9.20 for 9.19.
e192(Index, Value) :-
    (   Index =:= 185
    ->  Value = 920
    ;   Value is round(100.0*10.0**(Index/192.0))
    ).

every([], _, _, []).
every([Value|Values], Step, Position, Kept) :-
    (   Position mod Step =:= 0
    ->  Kept = [Value|More]
    ;   Kept = More
    ),
    Next is Position + 1,
    every(Values, Step, Next, More).

% ---- Vectors are lists

vector(Size, Vector) :- length(Vector, Size).

vec_add(U, V, W) :- same_size([U, V, W], vec_add/3), maplist(engineering:add, U, V, W).
vec_sub(U, V, W) :- same_size([U, V, W], vec_sub/3), maplist(engineering:add, W, V, U).
vec_scale(Factor, V, W) :- same_size([V, W], vec_scale/3), maplist(engineering:multiply(Factor), V, W).
dot(U, V, Product) :- same_size([U, V], dot/3), { scalar_product(U, V, Product) }.
norm(V, Length) :- same_size([V], norm/2), maplist(engineering:square, V, Squares), root(Squares, Length).

distance(U, V, Length) :-
    same_size([U, V], distance/3),
    maplist(engineering:squared_gap, U, V, Squares),
    root(Squares, Length).

cross(U, V, W) :-
    same_size([[_, _, _], U, V, W], cross/3),
    U = [U1, U2, U3], V = [V1, V2, V3], W = [W1, W2, W3],
    { W1 == U2*V3 - U3*V2, W2 == U3*V1 - U1*V3, W3 == U1*V2 - U2*V1 }.

add(X, Y, Sum) :- { X + Y == Sum }.
multiply(Factor, X, Product) :- { Factor*X == Product }.
square(X, X^2).
squared_gap(X, Y, (X - Y)^2).
root(Squares, Length) :- { sqrt(sum(Squares)) == Length }.

% Any one of the lists gives the size of the others.
same_size(Lists, Predicate) :-
    (   member(Known, Lists), is_list(Known)
    ->  length(Known, Size),
        sized(Lists, Size, Predicate)
    ;   throw(error(instantiation_error, context(Predicate, 'one vector or matrix must have a known size')))
    ).

sized([], _, _).
sized([List|Lists], Size, Predicate) :-
    length(Fresh, Size),
    (   List = Fresh
    ->  sized(Lists, Size, Predicate)
    ;   throw(error(domain_error(size(Size), List), context(Predicate, 'the sizes do not match')))
    ).

% ---- Matrices are lists of rows

matrix(Rows, Columns, Matrix) :-
    length(Matrix, Rows),
    maplist(engineering:vector(Columns), Matrix).

identity(Size, Matrix) :-
    must_be(nonneg, Size),
    findall(Row, ( between(1, Size, I), findall(X, ( between(1, Size, J), unit(I, J, X) ), Row) ), Matrix).

unit(I, J, X) :- ( I =:= J -> X = 1 ; X = 0 ).

mat_transpose(Matrix, Transposed) :-
    must_be(list, Matrix),
    (   Matrix = [First|_]
    ->  same_size(Matrix, mat_transpose/2),
        columns(First, Matrix, Transposed)
    ;   Transposed = []
    ).

columns([], _, []).
columns([_|Width], Rows, [Column|Columns]) :-
    maplist(engineering:first_and_rest, Rows, Column, Rests),
    columns(Width, Rests, Columns).

first_and_rest([First|Rest], First, Rest).

mat_add(A, B, Sum) :- same_size([A, B, Sum], mat_add/3), maplist(engineering:vec_add, A, B, Sum).
mat_scale(Factor, A, B) :- same_size([A, B], mat_scale/3), maplist(engineering:vec_scale(Factor), A, B).
mat_vec(Matrix, V, W) :- same_size([Matrix, W], mat_vec/3), maplist(engineering:dot(V), Matrix, W).

mat_mul(A, B, Product) :-
    same_size([A, Product], mat_mul/3),
    (   A = [Row|_], Product = [ProductRow|_]
    ->  same_size([Row, B], mat_mul/3),
        same_size([ProductRow|B], mat_mul/3)
    ;   true
    ),
    mat_transpose(B, Columns),
    maplist(engineering:mat_vec(Columns), A, Product).

rotation(Angle, [[Cos, MinusSin], [Sin, Cos]]) :-
    { Cos == cos(Angle), Sin == sin(Angle), MinusSin == -Sin }.

% Expands by rows. Each minor is one shared term, so the size is 2^N and not N!.
determinant(Matrix, Determinant) :-
    must_be(list, Matrix),
    same_size([Matrix|Matrix], determinant/2),
    length(Matrix, Size),
    (   Size =< 12
    ->  true
    ;   throw(error(domain_error(size(12), Size), context(determinant/2, 'a larger system is solved with mat_vec/3')))
    ),
    findall(Column, between(1, Size, Column), Columns),
    list_to_assoc([[]-1], Known),
    minor(Columns, Matrix, Expression, Known, _),
    { Determinant == Expression }.

minor(Columns, Rows, Expression, Known0, Known) :-
    (   get_assoc(Columns, Known0, Expression)
    ->  Known = Known0
    ;   Rows = [Row|Below],
        expand(Columns, Columns, Row, Below, Expression, Known0, Known1),
        put_assoc(Columns, Known1, Expression, Known)
    ).

% Subtracting the rest each time makes the signs alternate.
expand([], _, _, _, 0, Known, Known).
expand([Column|Later], Columns, Row, Below, Entry*Minor - Rest, Known0, Known) :-
    nth1(Column, Row, Entry),
    subtract(Columns, [Column], Others),
    minor(Others, Below, Minor, Known0, Known1),
    expand(Later, Columns, Row, Below, Rest, Known1, Known).

% ---- Tables are lists of rows, and a row is a list of Column-Value

csv_table(File, Rows) :- '$csv_table'(File, [], Rows).
csv_table(File, Rows, Options) :- '$csv_table'(File, Options, Rows).

table_column(Rows, Column, Values) :-
    must_be(list, Rows),
    maplist(engineering:cell(Column), Rows, Values).

table_row(Rows, Wanted) :-
    must_be(list, Wanted),
    member(Row, Rows),
    cells(Wanted, Row).

cells([], _).
cells([Pair|Wanted], Row) :-
    must_be(pair, Pair),
    Pair = Column-Value,
    cell(Column, Row, Value),
    cells(Wanted, Row).

cell(Column, Row, Value) :-
    must_be(atom, Column),
    downcase_atom(Column, Name),
    (   memberchk(Name-Found, Row)
    ->  Value = Found
    ;   pairs_keys(Row, Names),
        format(atom(Advice), 'the columns are ~q', [Names]),
        throw(error(existence_error(column, Column), context(_, Advice)))
    ).
