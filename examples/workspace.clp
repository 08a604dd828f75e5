% Where can a five-bar linkage put its pen? Its motors are 100 mm apart, each arm reaches from 40 to
% 160 mm, and the pen must keep 25 mm from a post. Draw the answer with
%
%     ncsp run examples/workspace.clp --plot X,Y -o workspace.png

reaches(Motor, X, Y) :- 40^2 =< (X - Motor)^2 + Y^2, (X - Motor)^2 + Y^2 =< 160^2;.

:- Y >= -60, (X - 15)^2 + (Y - 90)^2 >= 25^2;
   reaches(-50, X, Y), reaches(50, X, Y), solve([X, Y], [precision(0.04)]).
