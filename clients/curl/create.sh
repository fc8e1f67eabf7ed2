#!/bin/sh
# Creates a robot, a scene and a skill, all of one name. The robot must need no meshes.
# shellcheck source=clients/curl/api.sh
. "$(dirname "$0")/api.sh"
need 3 "$#" "NAME URDF_FILE SCENE_JSON"

name=$(encoded "$1")
jq --null-input --rawfile urdf "$2" '{$urdf}' | api PUT "robots/$name" --data-binary @-
api PUT "scenes/$name" --data-binary "$3"
jq --null-input --arg name "$1" '{robot: $name, scene: $name}' | api PUT "skills/$name" --data-binary @-
