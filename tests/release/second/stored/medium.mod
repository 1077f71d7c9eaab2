// A medium-scale New Keynesian model: habits, investment adjustment costs, sticky prices and wages
// with indexation, and interest-rate smoothing. Quarterly, in percent deviations from the steady
// state. medium.yaml names its rate and its shocks.

var y c i k hours lambda tobin rent w mc pi pi_w r xi g;
varexo e_xi e_g;
parameters beta sigma eta h psi kappa kappa_w iota_p iota_w rho phi_pi phi_y phi_xi p_b p_s
           alpha delta markup s_g;

beta    = 0.995;  // discount factor
sigma   = 1;      // curvature of utility in consumption
eta     = 1;      // inverse Frisch elasticity
h       = 0.7;    // external habit
psi     = 4;      // cost of changing investment
kappa   = 0.02;   // slope of the price Phillips curve
kappa_w = 0.01;   // slope of the wage Phillips curve
iota_p  = 0.25;   // indexation of prices to past inflation
iota_w  = 0.5;    // indexation of wages to past inflation
rho     = 0.75;   // interest-rate smoothing
phi_pi  = 1.5;
phi_y   = 0.125;
phi_xi  = 0;
p_b     = 0.8;    // persistence of the risk premium
p_s     = 0.8;    // persistence of government spending
alpha   = 0.3;    // capital's share
delta   = 0.025;  // depreciation
markup  = 1.2;
s_g     = 0.2;    // government's share of output

model(linear);
# s_i = alpha * delta / (markup * (1/beta - 1 + delta));

// Households. As in the paper, lambda is minus the marginal utility of consumption.
[name='habit']      c = h * c(-1) + (1 - h)/sigma * lambda;
[name='euler']      lambda = lambda(+1) - (r - pi(+1) - xi);
[name='investment'] i - i(-1) = beta * (i(+1) - i) + tobin / psi;
[name='tobin']      tobin = beta * (1 - delta) * tobin(+1) + (1 - beta * (1 - delta)) * rent(+1)
                            - (r - pi(+1) - xi);
[name='capital']    k = (1 - delta) * k(-1) + delta * i;
[name='wages']      pi_w - iota_w * pi(-1) = beta * (pi_w(+1) - iota_w * pi)
                                             + kappa_w * (eta * hours + lambda - w);
[name='real wage']  w = w(-1) + pi_w - pi;

// Firms
[name='production'] y = alpha * k(-1) + (1 - alpha) * hours;
[name='rent']       rent = w + hours - k(-1);
[name='cost']       mc = alpha * rent + (1 - alpha) * w;
[name='prices']     pi - iota_p * pi(-1) = beta * (pi(+1) - iota_p * pi) + kappa * mc;

// Markets, policy and shocks
[name='resources']  y = (1 - s_i - s_g) * c + s_i * i + s_g * g;
[name='rule']       r = rho * r(-1) + (1 - rho) * (phi_pi * pi + phi_y * y + phi_xi * xi);
[name='premium']    xi = p_b * xi(-1) + e_xi;
[name='spending']   g = p_s * g(-1) + e_g;
end;
