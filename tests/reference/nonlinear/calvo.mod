// Capital with investment adjustment costs, Calvo prices with their dispersion, and a smoothed rule
// for the gross rate. Spending is an AR(1) in logs. The steady state is found numerically.
var C Lam N W K I Q Rk MC Y Pi Pstar X1 X2 Disp Rstar R G d;
varexo e_d e_g;
parameters beta alpha delta eta h psi epsilon theta rho phi_pi phi_y p_b p_s Gbar;
beta = 0.99; alpha = 0.3; delta = 0.025; eta = 1; h = 0.5; psi = 3; epsilon = 6; theta = 0.8;
rho = 0.6; phi_pi = 1.5; phi_y = 0.125; p_b = 0.85; p_s = 0.8; Gbar = 0.45;

model;
Lam = 1 / (C - h * C(-1));
Lam = beta * exp(d) * Lam(+1) * R / Pi(+1);
W * Lam = 2 * N^eta;
K = (1 - delta) * K(-1) + I * (1 - psi/2 * (I/I(-1) - 1)^2);
Q = beta * Lam(+1) / Lam * (Rk(+1) + (1 - delta) * Q(+1));
1 = Q * (1 - psi/2 * (I/I(-1) - 1)^2 - psi * (I/I(-1) - 1) * I/I(-1))
    + beta * Lam(+1) / Lam * Q(+1) * psi * (I(+1)/I - 1) * (I(+1)/I)^2;
W = MC * (1 - alpha) * (K(-1)/N)^alpha;
Rk = MC * alpha * (K(-1)/N)^(alpha - 1);
Disp * Y = K(-1)^alpha * N^(1 - alpha);
X1 = Lam * MC * Y + beta * theta * Pi(+1)^epsilon * X1(+1);
X2 = Lam * Y + beta * theta * Pi(+1)^(epsilon - 1) * X2(+1);
Pstar = epsilon / (epsilon - 1) * X1 / X2;
1 = theta * Pi^(epsilon - 1) + (1 - theta) * Pstar^(1 - epsilon);
Disp = (1 - theta) * Pstar^(-epsilon) + theta * Pi^epsilon * Disp(-1);
Y = C + I + G;
Rstar = R(-1)^rho * (Pi^phi_pi * (Y/Y(-1))^phi_y / beta)^(1 - rho);
R = max(1, Rstar);
log(G/Gbar) = p_s * log(G(-1)/Gbar) + e_g;
d = p_b * d(-1) + e_d;
end;

initval;
C = 1.4; Lam = 1.4; N = 1; W = 1.4; K = 16; I = 0.4; Q = 1; Rk = 0.035; MC = 0.83; Y = 2.2; Pi = 1;
Pstar = 1; X1 = 12; X2 = 15; Disp = 1; Rstar = 1.01; R = 1.01; G = 0.45;
end;
