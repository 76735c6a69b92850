"""What is to be solved: Hamiltonians, a junction condition and initial data.

`hamiltonian`, `junction` and `statement` hold the public classes. Every public function begins by
turning these into the plain values of `checked`, and the mathematics sees nothing else.
"""
