from routeseal.lab.converge.piece import Piece
from routeseal.lab.converge.restart import Restart
from tests.lab.converge.rig import MESH, STAR
from tests.topology.test_cut import graph_of


def test_right_paths_prefer_customers_then_peers_then_the_shorter_and_the_lower():
    assert MESH.right_paths[MESH.prefixes[5]] == {
        5: (),
        3: (5,),
        1: (3, 5),
        2: (3, 5),  # from a peer; its customer AS4 keeps a peer's route to itself
        4: (5,),
        6: (5,),
    }
    assert MESH.right_paths[MESH.prefixes[6]][3] == (4, 6)


def test_no_right_path_crosses_two_peerings():
    piece = Piece("peers", graph_of({}, [(1, 2), (2, 3)]), restarted=2)
    assert piece.right_paths[piece.prefixes[1]] == {1: (), 2: (1,)}


def test_the_check_finds_the_routes_that_are_missing_while_the_router_is_down(tmp_path):
    restart = Restart(STAR, (), tmp_path)
    restart.prepare()
    assert restart.wrong_routes() == 3 * 2  # each has only its own
