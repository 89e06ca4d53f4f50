"""From the steel's curve to the forces and stiffness of the meshed pipe."""
