"""What a user does with the plugin, for the scripts to put together."""

from robot import choose, choose_in_menu, click_map, name_next_file, press, settle, use, wait_for, window, write


def name_the_program(path):
    use("set_up")
    dialog = window().dialog
    dialog.program.setFilePath(str(path))
    press(dialog.use_button)
    wait_for(dialog.use_button.isEnabled)
    said = dialog.status.text()
    dialog.reject()
    return said


def start_project(file, route, layers=(), files=(), **typed):
    use("new")
    dialog = window().dialog
    dialog.form.file.setFilePath(str(file))
    choose(dialog.form.route, route)
    for key, text in typed.items():
        write(dialog.form.fields[key], text)
    for name in layers:
        choose_in_menu(dialog.form.table.layer_button, name.replace("&", "&&"))
    for path in files:
        name_next_file(path)
        press(dialog.form.table.file_button)
    return dialog


def take_tool(name):
    if not window().actions[name].isChecked():
        use(name)


def open_building(point):
    take_tool("building")
    click_map(point)
    settle()
    assert window().dialog.isVisible()
    return window().dialog


def demolish(point):
    dialog = open_building(point)
    choose(dialog.status, "demolished")
    settle()
    assert dialog.tried, dialog.outcome.toPlainText()
    return dialog


def try_out(dialog):
    press(dialog.try_button)
    settle()
    assert dialog.tried, dialog.outcome.toPlainText()
    return dialog.tried


def export_register(file):
    name_next_file(file)
    use("register")
    settle()
