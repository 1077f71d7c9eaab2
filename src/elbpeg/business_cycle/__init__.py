"""How expected and realised consumption respond to the main business cycle shock."""
