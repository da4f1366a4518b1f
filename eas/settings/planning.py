from eas.settings.fields import Section


class Planning(Section):
    pass
