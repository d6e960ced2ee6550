"""What a report of a lost atom says about the errors.

A skipped gate equals the gate applied, with random Paulis on the missing atom. So an atom that is lost at a
known time has an envelope (Liu et al., arXiv:2603.04156): the errors that are then as likely as not. A report
doesn't give the time, so each place where the atom may have been lost is one of its causes.
"""

from .events import LostAtoms, no_lost_atoms, read_lost_atoms

__all__ = ["LostAtoms", "no_lost_atoms", "read_lost_atoms"]
