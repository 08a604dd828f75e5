% The cheapest cylindrical tank with hemispherical heads that holds 750 cubic feet at 3,000 psi
% (Sandgren's problem). Lengths are in inches, and plate comes in sixteenths.

vessel(Shell, Head, Radius, Length, Cost) :-
    int([Shell, Head]), <1|[Shell, Head]|99>, <10|[Radius, Length]|200>,
    S = Shell/16, H = Head/16,
    S >= 0.0193*Radius, H >= 0.00954*Radius,                          % the walls hold the pressure
    pi*Radius^2*Length + 4/3*pi*Radius^3 >= 750*12^3,
    Cost = 0.6224*S*Radius*Length + 1.7781*H*Radius^2                 % material
         + 3.1661*S^2*Length + 19.84*S^2*Radius;.                     % forming and welding

:- vessel(Shell, Head, Radius, Length, _Cost), minimize(_Cost, Dollars).
