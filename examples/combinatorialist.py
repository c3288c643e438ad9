"""Follow an insertion, find the Eulerian numbers, and test a combinatorial class against the matrix ansatz."""

from itertools import permutations

from asep.tableaux import (
    MatrixAnsatz,
    Polynomial,
    StaircaseTableau,
    StaircaseTableaux,
    crossings,
    to_coloured_permutation,
)

tableau, step = StaircaseTableau.from_text("b.a/.g/d"), ("alpha", "beta", 2)
print(tableau.insertion_picture(step, filling=True))
print("The weight gains", tableau.insert(step).weight() / tableau.weight())
print("The inversion table is", tableau.insert(step).inversion_table().to_text())
print("The coloured permutation is", to_coloured_permutation(tableau.insert(step), start=1).to_text())

z = StaircaseTableaux(4, symbols="ab").polynomial(fugacity=True).subs(alpha=1, beta=1, u=1)
print("Eulerian numbers:", z.subs(q=1).coefficients("y"), "and Narayana numbers:", z.subs(q=0).coefficients("y"))


def weight_by(statistic):
    """Sum q^statistic over the permutations of 0..n whose weak excedances other than 0 spell the word."""

    def weight(word):
        spelt = [letter == "1" for letter in word]
        everyone = permutations(range(len(word) + 1))
        fitting = (p for p in everyone if [image >= i for i, image in enumerate(p)][1:] == spelt)
        return sum(Polynomial("q") ** statistic(p) for p in fitting)

    return weight


def inversions(p):
    return sum(p[i] > p[j] for j in range(len(p)) for i in range(j))


ansatz = MatrixAnsatz(alpha=1, beta=1, gamma=0, delta=0, u=1)
for statistic in crossings, inversions:
    print(f"Permutations by {statistic.__name__}:", ansatz.check(weight_by(statistic), 4) or "no equation fails")
