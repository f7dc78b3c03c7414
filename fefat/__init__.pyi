from .case.case import run as run
from .case.fit import fit as fit
from .case.result import Result as Result
from .case.result import assess as assess
from .case.solving import solve_modes as solve_modes
from .damage.response import Fatigue as Fatigue
from .dynamics.smurf import acceleration_transmissibility as acceleration_transmissibility
from .dynamics.smurf import stress_transmissibility as stress_transmissibility
from .errors import FefatError as FefatError
from .errors import FefatWarning as FefatWarning
from .fatigue.sn import SNCurve as SNCurve
from .fatigue.spectral import spectral_life as spectral_life
from .fe.material import Material as Material
from .fe.mesh import Mesh as Mesh
from .fe.meshing import gmsh_session as gmsh_session
from .fe.meshing import mesh_from_gmsh as mesh_from_gmsh
from .fe.modal import ModalModel as ModalModel
from .fe.model import Model as Model
from .fe.model import Plane as Plane
from .files.meshes import read_mesh as read_mesh
from .files.psd import read_psd as read_psd
from .loads.psd import PSD as PSD
from .loads.psd import profile as profile
from .loads.random import RandomLoad as RandomLoad
from .study.sn_fit import fit_sn as fit_sn

__version__: str
